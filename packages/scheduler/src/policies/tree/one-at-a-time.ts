import { sumOf } from '@mixload/core';
import { definePolicy, type TreePolicy } from '../../policy.js';
import { inLeanestOrder, isUnderWay, type Footprint } from '../../stages.js';
import type { StageView } from '../../views.js';
import { bushy, reshape } from './shapes.js';

/** The best order for a stage and all before it. */
function bestOrder(stage: StageView): Footprint & { order: StageView[] } {
  const leftBytes = stage.sink?.maxBytes ?? 0;
  const before = inLeanestOrder(stage.after.map(bestOrder));
  const peakBytes = Math.max(
    before.peakBytes,
    sumOf(stage.operators, (operator) => operator.maxBytes),
  );
  return { order: [...before.order.flatMap((part) => part.order), stage], peakBytes, leftBytes };
}

/** Runs a query's stages one by one, in the order that holds least memory. */
export function oneAtATime(): TreePolicy {
  const orders = new WeakMap<StageView, StageView[]>();
  return {
    isSerial: true,
    start(ready, query, cluster) {
      const stages = cluster.stagesOf(query);
      // That of the query, or of its present step.
      const last = stages.find((stage) => !stage.sink && stage.state !== 'ended')!;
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
