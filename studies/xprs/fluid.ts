import { sumOf } from 'mixload/core';
import { balancePoint, type BalanceCapacity, type StageDemand } from 'mixload/scheduler';

/** When the last chore ends if degrees can be fractions, and a disk-bound one always runs beside a CPU-bound one. */
export function fluidSeconds(chores: readonly StageDemand[], capacity: BalanceCapacity): number {
  const isDiskBound = (chore: StageDemand) =>
    chore.diskSeconds / chore.cpuSeconds > capacity.disks / capacity.cores;
  const queues = [chores.filter(isDiskBound), chores.filter((chore) => !isDiskBound(chore))] as const;
  let seconds = 0;
  while (queues.every((queue) => queue.length > 0)) {
    const pair = [queues[0].pop()!, queues[1].pop()!] as const;
    const lasts = balancePoint(...pair, capacity).workers.map(
      (workers, at) => pair[at]!.cpuSeconds / workers,
    );
    const together = Math.min(...lasts);
    seconds += together;
    for (const [at, { cpuSeconds, diskSeconds }] of pair.entries()) {
      const left = 1 - together / lasts[at]!;
      if (left > 0) queues[at]!.push({ cpuSeconds: left * cpuSeconds, diskSeconds: left * diskSeconds });
    }
  }
  return (
    seconds +
    sumOf(queues.flat(), (chore) =>
      Math.max(chore.cpuSeconds / capacity.cores, chore.diskSeconds / capacity.disks),
    )
  );
}
