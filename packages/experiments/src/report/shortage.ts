import type { ClassResult, PointResult } from '../result.js';

/** A link this busy holds up whatever crosses it. */
const SATURATED = 0.9;

/**
 * The resource whose lack slows a class most; undefined if its time was not measured. That is where its running
 * time goes, or the busier one if it mostly waits to start. Disks that mostly move spilled pages stand for memory.
 */
export function shortageOf(result: ClassResult, { utilization }: PointResult): string | undefined {
  const { queue, cpu, disk } = result.timeSpent;
  if (queue.mean === null || cpu.mean === null || disk.mean === null)
    return result.overloaded ? busierOf(utilization) : undefined;
  if ((utilization.network.mean ?? 0) > SATURATED) return 'network';
  const resource =
    queue.mean > cpu.mean + disk.mean ? busierOf(utilization) : cpu.mean >= disk.mean ? 'CPU' : 'disks';
  const tempPages = (result.tempPagesRead.mean ?? 0) + (result.tempPagesWritten.mean ?? 0);
  return resource === 'disks' && tempPages > (result.pagesRead.mean ?? 0) ? 'memory' : resource;
}

function busierOf({ cpu, disk }: PointResult['utilization']): string | undefined {
  if (cpu.mean === null) return undefined;
  return cpu.mean >= (disk.mean ?? 0) ? 'CPU' : 'disks';
}
