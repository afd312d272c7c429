/** In pages, and the cost of a random access in sequential ones. Both inputs and the result are of one size. */
export interface Setting {
  readonly pages: number;
  readonly memory: number;
  readonly rho: number;
}

/** The paper's upper bound on Seq+, part by part, in sequential accesses. */
export function sequentialCost({ pages, memory, rho }: Setting) {
  const buffer = Math.min(rho - 1, 0.1 * memory);
  const staging = memory - 2 * buffer;
  const inRequestsOf = (length: number) => (pages * (length + rho - 1)) / length;
  const writeGroups = Math.sqrt((4 * pages ** 2) / ((2 * pages + 2 * staging) * (rho - 1)));
  const readGroups = (2 * pages) / staging + writeGroups;
  const sweeps = readGroups * (pages / writeGroups + rho - 1);
  const buckets = 2 * inRequestsOf(staging / writeGroups) + 2 * sweeps + (pages / buffer) * (rho - 1);
  const [sources, result] = [2 * inRequestsOf(buffer), inRequestsOf(buffer)];
  return { sources, buckets, result, total: sources + buckets + result };
}

/** G-HH: the paper's lower bound on hybrid and dynamic Grace joins with buffers of one page. */
export function hybridCost({ pages, memory, rho }: Setting): number {
  const spilled = pages - (memory - pages / memory + 1);
  return 3 * rho * pages + 2 * rho * spilled + (1 + rho) * spilled;
}
