import { read, sumOf } from '@mixload/core';
import { BUILD, PROBE } from '../keys/lot.js';
import { Quota } from '../runtime/quota.js';
import { estimateSorts, transfersOf } from '../sort/estimate-sorts.js';
import { sortOptions, type SortSettings } from '../sort/settings.js';
import { SortPlan } from '../sort/sort-plan.js';
import { Sorts } from '../sort/sorts.js';
import { defineJoinMethod } from './method.js';

export const sortMerge = defineJoinMethod<SortSettings & { readonly inTurn: boolean }>({
  kind: 'join',
  name: 'sort-merge',
  about: 'Sorts both inputs, in runs on disk where they do not fit, and merges them.',
  followsGrant: true,
  blocksProbe: true,
  options: {
    ...sortOptions,
    inTurn: {
      about: 'Whether it sorts one input after the other, each in the whole grant, or both side by side.',
      default: false,
      read: read.flag,
    },
  },
  create({ cluster, rowBytes, orders, options }) {
    const { costs } = cluster;
    const plan = new SortPlan(cluster, rowBytes, orders, options, options.inTurn);
    return {
      takesProbeLast: options.inTurn,

      memory: (rows) => plan.memory(rows),

      estimate(rows, pages) {
        const sorts = estimateSorts(plan, rows, pages);
        const phases = [
          ...sorts.map(({ inInstructions, spilledShare }) => ({
            instructions: inInstructions,
            spilledShare,
          })),
          {
            instructions:
              sumOf(sorts, (each) => each.outInstructions) + sumOf(rows, (own) => own * costs.mergeRow),
            spilledShare: sumOf(sorts, (each) => each.spilledShare),
          },
        ];
        return {
          instructions: sumOf(phases, (phase) => phase.instructions),
          ...transfersOf(sorts, { areSideBySide: !options.inTurn }),
          phases,
        };
      },

      start(work, lot, expectedRows) {
        const sorts = new Sorts(plan, work, expectedRows);
        return {
          consume: (task, input) => sorts.takeIn(task, input),
          *produce(task) {
            // The first input is read just far enough to keep level with the second.
            const level = new Quota(lot.buildRows, lot.probeRows);
            let [owedRows, hasMore] = [0, true];
            while (hasMore) {
              const rows = yield sorts.read(task, PROBE);
              hasMore = rows > 0;
              owedRows += hasMore ? level.of(rows) : Infinity;
              for (let taken; owedRows > 0 && (taken = yield sorts.read(task, BUILD)) > 0; owedRows -= taken)
                task.charge(taken * costs.mergeRow);
              task.charge(rows * costs.mergeRow);
              yield work.give(task, lot.meet(rows));
            }
          },
        };
      },
    };
  },
});
