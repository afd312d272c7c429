import type { EndedEvent } from '@mixload/core';
import type { TimeSpent } from '../result.js';

const NO_WAITS = { cpu: 0, disk: 0, stall: 0 };

/**
 * The parts of one query's response. Its processes wait side by side, so the time in which it ran is split in
 * proportion to their waits.
 */
export function timeSpentBy({ responseSeconds, queuedSeconds: queue, usage }: EndedEvent): TimeSpent<number> {
  const { cpu, disk, stall } = usage.waits ?? NO_WAITS;
  const runningSeconds = Math.max(0, responseSeconds - queue);
  const waited = cpu + disk + stall;
  const scale = waited > 0 ? runningSeconds / waited : 0;
  // With no other wait, it can only have waited for messages.
  return { queue, cpu: scale * cpu, disk: scale * disk, stall: waited > 0 ? scale * stall : runningSeconds };
}
