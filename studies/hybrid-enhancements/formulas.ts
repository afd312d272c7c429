import { sumOf } from 'mixload/core';

const log = (base: number, value: number) => Math.log(value) / Math.log(base);

/** The paper's smooth count of a hash join's temporary pages. The largest input probes. */
export function smoothHashPages(inputs: readonly number[], memory: number, fanOut: number) {
  const all = sumOf(inputs, (pages) => pages);
  return 2 * all * log(fanOut, (all - Math.max(...inputs)) / memory);
}

/** The same for merge joins that share one order, so that only the inputs are sorted. */
export const smoothMergePages = (inputs: readonly number[], memory: number, fanIn: number) =>
  sumOf(inputs, (pages) => 2 * pages * log(fanIn, (inputs.length * pages) / memory));

/** A count of what sorting writes and reads: runs as large as memory, and the shortest merged until so many are left. */
export function sortPages(pages: number, memory: number, fanIn: number, lastRuns: number): number {
  const runs = Array<number>(pages / memory).fill(memory);
  let written = pages;
  while (runs.length > lastRuns) {
    const count = ((runs.length - lastRuns - 1) % (fanIn - 1)) + 2;
    const merged = sumOf(runs.sort((a, b) => a - b).splice(0, count), (run) => run);
    runs.push(merged);
    written += merged;
  }
  return 2 * written;
}
