import { sumOf } from '@mixload/core';
import { inLeanestOrder, type Footprint } from '../stages.js';
import type { Operator } from './operator.js';

export type Weigh = (operator: Operator) => number;

/**
 * The most that a tree's operators can weigh at one time: in any order of its stages, or, if they run one at
 * a time, in the best order.
 */
export function peakOf(top: Operator, weigh: Weigh, isSerial = false): number {
  if (top.kind === 'steps') return Math.max(...top.inputs.map((step) => peakOf(step, weigh, isSerial)));
  // All the operators of a pipeline stand together when it runs.
  const parts: Footprint[] = [];
  for (let operator: Operator | undefined = top; operator; operator = operator.streamingInput) {
    const feeders = operator.inputs.slice(0, operator.plan.blockingInputs);
    const leftBytes = weigh(operator);
    const peaks = feeders.map((feeder) => peakOf(feeder, weigh, isSerial));
    if (feeders.length === 1) {
      // It is placed only when the pipeline that feeds it starts, and by then all below that has gone.
      parts.push({
        leftBytes,
        peakBytes: Math.max(peaks[0]!, leftBytes + pipelineWeight(feeders[0], weigh)),
      });
    } else {
      parts.push({
        leftBytes,
        peakBytes: leftBytes + (isSerial ? Math.max(0, ...peaks) : peaks.reduce((a, b) => a + b, 0)),
      });
    }
  }
  return isSerial ? inLeanestOrder(parts).peakBytes : sumOf(parts, (part) => part.peakBytes);
}

/** The most that the query's other operators can weigh while this one stands. */
export function peakBeside(operator: Operator, weigh: Weigh, isSerial = false): number {
  // Outweighing all the others, it must be part of the peak.
  const heavy = peakOf(operator.root, weigh) + 1;
  return peakOf(operator.root, (other) => (other === operator ? heavy : weigh(other)), isSerial) - heavy;
}

function pipelineWeight(top: Operator | undefined, weigh: Weigh): number {
  return top ? weigh(top) + pipelineWeight(top.streamingInput, weigh) : 0;
}
