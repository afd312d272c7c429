import type { Operator } from './operator.js';

export type Weigh = (operator: Operator) => number;

/**
 * The most that a tree's operators can weigh at one time: in any order of its stages, or, if they run one at
 * a time, in the best order.
 */
export function peakOf(top: Operator, weigh: Weigh, isSerial = false): number {
  // All the operators of a pipeline stand together when it runs.
  const parts: { peak: number; left: number }[] = [];
  for (let operator: Operator | undefined = top; operator; operator = operator.streamingInput) {
    const feeders = operator.inputs.slice(0, operator.plan.blockingInputs);
    const left = weigh(operator);
    const peaks = feeders.map((feeder) => peakOf(feeder, weigh, isSerial));
    if (feeders.length === 1) {
      // It is placed only when the pipeline that feeds it starts, and by then all below that has gone.
      parts.push({ left, peak: Math.max(peaks[0]!, left + pipelineWeight(feeders[0], weigh)) });
    } else {
      parts.push({
        left,
        peak: left + (isSerial ? Math.max(0, ...peaks) : peaks.reduce((a, b) => a + b, 0)),
      });
    }
  }
  if (!isSerial) return parts.reduce((sum, part) => sum + part.peak, 0);
  let [peak, held] = [0, 0];
  for (const part of parts.sort((a, b) => b.peak - b.left - (a.peak - a.left))) {
    peak = Math.max(peak, held + part.peak);
    held += part.left;
  }
  return peak;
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
