import { InputError } from '@mixload/core';
import type { RowSource } from '../../runtime/task.js';
import { defineJoinMethod } from '../method.js';
import { forwardedRows } from './index-bills.js';
import { optionalChoice } from './optional-choice.js';
import { SortSteps } from './sort-steps.js';
import { exchanged, viaDisk } from './sources.js';
import { dealingBill, totalOf, viaDiskBill } from './step-bills.js';

interface Options {
  readonly routing: 'replicate' | 'subset' | undefined;
  readonly outerSort: 'none' | 'two-pass' | 'streaming' | undefined;
}

export const indexNestedLoops = defineJoinMethod<Options>({
  kind: 'join',
  name: 'index-nested-loops',
  about: "Looks each row of the first input up in the second's index, and fetches only the rows that match.",
  indexedInputs: 1,
  followsGrant: true,
  options: {
    routing: {
      about:
        'Either replicate, to every node, or subset, to those with a match. Left out, subset where that needs no map.',
      read: optionalChoice('routing', ['replicate', 'subset']),
    },
    outerSort: {
      about:
        'Either none, two-pass, from disk to disk, or streaming. Left out, streaming if the index is clustered.',
      read: optionalChoice('outer sort', ['none', 'two-pass', 'streaming']),
    },
  },
  create({ cluster, options, rowBytes: [rowBytes = 0], orders: [order = 'random'], indexes }) {
    const inner = indexes![0]!;
    const { findsNode, isGlobal, index, nodes } = inner;
    const { routing = findsNode || isGlobal ? 'subset' : 'replicate' } = options;
    const { outerSort = index.clustered ? 'streaming' : 'none' } = options;
    const broadcastsOuter = routing === 'replicate';
    if (broadcastsOuter && isGlobal)
      throw new InputError(`index ${index.name} is global, so only one node can look a key up`, ['routing']);
    const forwards = !broadcastsOuter && !findsNode;
    // Streams from many nodes interleave, so forwarded rows are sorted again, if there is a tree still to search.
    const sortCount = outerSort === 'none' ? 0 : forwards && !isGlobal ? 2 : 1;
    const isTwoPass = outerSort === 'two-pass';
    const sorts = new SortSteps(cluster, Array<number>(sortCount).fill(rowBytes), order, !isTwoPass);
    const forwardsInOrder = sortCount > 0 || order !== 'random';
    const fetchesInOrder = forwards ? sortCount === 2 : forwardsInOrder;

    /** The rows that come to one instance, and those that are forwarded to it. */
    const hopsOf = ([rows = 0]: readonly number[]) =>
      broadcastsOuter ? [rows * nodes.length] : [rows, forwardedRows(inner, rows * nodes.length)];
    const sortedOf = (rows: readonly number[]) => hopsOf(rows).slice(0, sortCount);

    return {
      broadcastsOuter,

      memory: (rows) => (sortCount > 0 ? sorts.memory(sortedOf(rows)) : { minPages: 1, maxPages: 1 }),

      estimate(rows, pages, { pool } = {}) {
        const spools = isTwoPass ? sortedOf(rows).map((own) => viaDiskBill(cluster, own, rowBytes)) : [];
        return totalOf(cluster, [
          inner.estimateLookups(
            rows[0]! * nodes.length,
            { broadcastsOuter, forwardsInOrder, fetchesInOrder },
            pool,
          ),
          ...(forwards ? [dealingBill(cluster, nodes.length, hopsOf(rows)[1]!, rowBytes)] : []),
          ...sorts.estimate(sortedOf(rows), pages),
          ...spools,
          ...spools,
        ]);
      },

      start(work, _, expectedRows) {
        const lookups = work.lookups!;
        const sort = sorts.within(work, sortedOf(expectedRows));
        const sorted = (step: number, source: RowSource) => {
          if (step >= sortCount) return source;
          return isTwoPass ? viaDisk(sort(step, viaDisk(source, rowBytes)), rowBytes) : sort(step, source);
        };
        return {
          *consume() {},
          *produce(task) {
            let outer = sorted(0, task);
            if (forwards) {
              const channel = task.channel('forwarded', { rowBytes });
              const arriving = exchanged(outer, channel, function* (rows) {
                for (; rows > 0; rows--) yield* lookups.forward(task, channel, forwardsInOrder);
              });
              outer = sorted(1, arriving);
            }
            for (let rows; (rows = yield outer.read(task)) > 0;)
              for (; rows > 0; rows--) yield work.give(task, yield* lookups.fetch(task, fetchesInOrder));
          },
        };
      },
    };
  },
});
