import { sumOf } from '@mixload/core';
import { definePolicy, type TreePolicy } from '../../policy.js';
import type { StageView } from '../../views.js';
import { bushy, reshape } from './shapes.js';

export const isUnderWay = ({ state }: StageView) => state === 'chosen' || state === 'running';

/** The best order for a stage and all before it, and the most memory that is then held at once. */
function bestOrder(stage: StageView): { order: StageView[]; peakBytes: number; leftBytes: number } {
  const leftBytes = stage.sink?.maxBytes ?? 0;
  // What needs most beyond what it leaves behind goes first, while least else is held (Sethi and Ullman).
  const before = stage.after
    .map(bestOrder)
    .sort((a, b) => b.peakBytes - b.leftBytes - (a.peakBytes - a.leftBytes));
  let peakBytes = leftBytes + sumOf(stage.pipeline, (operator) => operator.maxBytes);
  let heldBytes = 0;
  for (const part of before) {
    peakBytes = Math.max(peakBytes, heldBytes + part.peakBytes);
    heldBytes += part.leftBytes;
  }
  return { order: [...before.flatMap((part) => part.order), stage], peakBytes, leftBytes };
}

/** Runs a query's stages one by one, in the order that holds least memory. */
export function oneAtATime(): TreePolicy {
  const orders = new WeakMap<StageView, StageView[]>();
  return {
    isSerial: true,
    start(ready, query, cluster) {
      const stages = cluster.stagesOf(query);
      const last = stages.at(-1)!;
      if (!orders.has(last)) orders.set(last, bestOrder(last).order);
      return stages.some(isUnderWay) ? [] : [orders.get(last)!.find((stage) => ready.includes(stage))!];
    },
  };
}

export const bushyMinMemory = definePolicy({
  kind: 'tree',
  name: 'bushy-min-memory',
  about: "Takes bushy's shape, and runs one stage at a time, in the order that holds least memory.",
  options: {},
  create: () => ({ ...oneAtATime(), plan: (query) => reshape(query.plan, bushy) }),
});
