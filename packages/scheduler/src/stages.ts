import type { StageView } from './views.js';

export const isUnderWay = ({ state }: StageView) => state === 'chosen' || state === 'running';

/** A part of a query: the most memory that it holds as it runs, and what it leaves standing. */
export interface Footprint {
  readonly peakBytes: number;
  readonly leftBytes: number;
}

/**
 * Parts that run one after another, in the order that holds least, and the most that is then held. What needs
 * most beyond what it leaves behind goes first, while least else is held (Sethi and Ullman).
 */
export function inLeanestOrder<Part extends Footprint>(parts: readonly Part[]) {
  const order = parts.toSorted((a, b) => b.peakBytes - b.leftBytes - (a.peakBytes - a.leftBytes));
  let [peakBytes, heldBytes] = [0, 0];
  for (const part of order) {
    peakBytes = Math.max(peakBytes, heldBytes + part.peakBytes);
    heldBytes += part.leftBytes;
  }
  return { order, peakBytes };
}
