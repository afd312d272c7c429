import { InputError, read, type Demand } from '@mixload/core';
import { sizingOf } from '../../estimate.js';
import { definePolicy } from '../../policy.js';
import type { NodeView } from '../../views.js';
import { lowest } from './lowest.js';

export const random = definePolicy({
  kind: 'assignment',
  name: 'random',
  about: 'Draws the nodes afresh for each operator.',
  options: {},
  create: (context) => ({ choose: (count, candidates) => context.random.sample(candidates, count) }),
});

export const availMemory = definePolicy({
  kind: 'assignment',
  name: 'avail-memory',
  about: 'Takes the nodes with the most free memory.',
  options: {},
  create: (context) => ({
    choose: (count, candidates) => lowest(count, candidates, context.random, (node) => -node.freeBytes),
  }),
});

interface Resource {
  readonly utilizationOf: (node: NodeView) => number;
  /** How long the demand would keep all of a node's cores, or disks, busy. */
  readonly secondsOn: (node: NodeView, demand: Demand) => number;
}

const leastUsed = (name: string, about: string, { utilizationOf, secondsOn }: Resource) =>
  definePolicy({
    kind: 'assignment',
    name,
    about,
    options: {
      anticipate: {
        about: 'What a chosen node counts as busier by until its next report: a share, or "estimate".',
        default: '5%',
        read: readAnticipation,
      },
    },
    create({ options: { anticipate }, random }) {
      // Without these, all the operators placed between two reports would pile onto the same nodes.
      const added = new Map<NodeView, { reportedSeconds: number; share: number }>();
      const addedTo = (node: NodeView) => {
        const entry = added.get(node);
        return entry?.reportedSeconds === node.reportedSeconds ? entry.share : 0;
      };
      return {
        choose(count, candidates, operator, { reportSeconds }) {
          const chosen = lowest(count, candidates, random, (node) => utilizationOf(node) + addedTo(node));
          const demand =
            anticipate === 'estimate' ? operator.plan.demand(sizingOf(operator, count)) : undefined;
          for (const node of chosen) {
            const share = demand
              ? Math.min(1, secondsOn(node, demand) / count / reportSeconds)
              : Number(anticipate);
            added.set(node, { reportedSeconds: node.reportedSeconds, share: addedTo(node) + share });
          }
          return chosen;
        },
      };
    },
  });

function readAnticipation(value: unknown): number | 'estimate' {
  try {
    return value === 'estimate' ? value : read.fraction(value);
  } catch (error) {
    throw new InputError(`${(error as InputError).problem}, or "estimate"`);
  }
}

export const cpuUtil = leastUsed('cpu-util', 'Takes the nodes with the least reported CPU use.', {
  utilizationOf: (node) => node.cpuUtilization,
  secondsOn: (node, demand) => demand.cpuSeconds / node.cores,
});

export const diskUtil = leastUsed(
  'disk-util',
  'Takes the nodes with the least reported disk use, and diskless ones last.',
  {
    utilizationOf: (node) => (node.disks > 0 ? node.diskUtilization : Number.MAX_SAFE_INTEGER),
    secondsOn: (node, demand) => demand.diskSeconds / Math.max(1, node.disks),
  },
);
