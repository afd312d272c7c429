import type { VirtualClock } from '../kernel/virtual-clock.js';

/**
 * Gives the list of used objects for all the resources on one clock. The one that is taken next has then just
 * been put back, and is still in the processor's cache however many nodes there are.
 */
export function sharedSpares<T>(): (clock: VirtualClock) => T[] {
  const lists = new WeakMap<VirtualClock, T[]>();
  return (clock) => lists.get(clock) ?? lists.set(clock, []).get(clock)!;
}
