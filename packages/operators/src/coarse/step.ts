/** A pipeline fills and drains a step at a time, so with fewer steps its parts would overlap too little. */
const MIN_STEPS = 8;

/** How many batches of `batchPages` a stream of so many pages moves at once, at a grain. */
export function batchesPerStep(grainPages: number, streamPages: number, batchPages: number): number {
  return Math.max(1, Math.floor(Math.min(grainPages, streamPages / MIN_STEPS) / batchPages));
}

/** The same for a scan. Powers of two let scans of somewhat different lengths find each other's blocks in the pool. */
export function batchesPerBlock(grainPages: number, streamPages: number, batchPages: number): number {
  const nearest = 2 ** Math.round(Math.log2(batchesPerStep(Infinity, streamPages, batchPages)));
  return Math.min(nearest, batchesPerStep(grainPages, Infinity, batchPages));
}

/** Whether so many batches are read as one step. Each step pays for an access, so a shorter one would pay too often. */
export const isStep = (batches: number, batchPages: number, { accessPages }: { accessPages: number }) =>
  batches > 1 && batches * batchPages >= accessPages;
