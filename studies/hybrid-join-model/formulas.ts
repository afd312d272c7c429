/** The paper's model of a join of two equal inputs, and the two older ones that it compares. Times are seconds. */

export const ROWS_PER_PAGE = 40;
export const GB_PAGES = 2 ** 30 / 8192;
const [MEMORY_PAGES, HASH_FACTOR, READ_PAGES, CYLINDER_PAGES] = [4096, 1.2, 5, 83];

const [HALF_TURN, SETTLE, TRANSFER] = [0.016667 / 2, 0.002, 8192 / (3.09 * 2 ** 20)];
const WRITE = HALF_TURN + SETTLE + TRANSFER;
const READ_MISS = HALF_TURN + SETTLE + READ_PAGES * TRANSFER;
/** What the model takes a page of a bucket to cost, when it is read back. */
export const SEQUENTIAL_READ = READ_MISS / READ_PAGES;
const seek = (pages: number) => 0.000617 * Math.sqrt(pages / CYLINDER_PAGES);

const INSTRUCTION = 1 / 20e6;
const [PAGE, SELECT, INSERT, PROBE, COPY_ROW] = [1000, 300, 100, 200, 200];
const pageCpu = (rowInstructions: number) =>
  INSTRUCTION * (PAGE + ROWS_PER_PAGE * (SELECT + rowInstructions));

/** With two, the buckets have a disk of their own. */
export type Disks = 1 | 2;
/** The seeks across a third of the relations' disk, and of the buckets'. */
const meanSeeks = (disks: Disks) =>
  disks === 1
    ? { relations: seek((1.2 * GB_PAGES) / 3), buckets: seek((1.2 * GB_PAGES) / 3) }
    : { relations: seek(GB_PAGES / 3), buckets: seek(((200 / 1024) * GB_PAGES) / 3) };

/** Of each input. */
export function sizesOf(rows: number) {
  const pages = Math.ceil(rows / ROWS_PER_PAGE);
  const buckets = Math.max(0, Math.ceil((HASH_FACTOR * pages - MEMORY_PAGES + 1) / (MEMORY_PAGES - 2)));
  const spilled = Math.max(0, pages - Math.floor((MEMORY_PAGES - buckets - 1) / HASH_FACTOR));
  return { pages, buckets, spilled };
}

/** The disk's response to a scan and a join that share it, where `groupPages` of relations lie between them. */
function interfering(pages: number, spilled: number, groupPages: number) {
  const writesPerMiss = (READ_PAGES * spilled) / pages;
  const afterMiss = Math.min(1, 1 / writesPerMiss);
  // Both inputs' buckets take twice `spilled`, and the arm goes to their middle.
  const longSeek = seek(groupPages + spilled);
  const miss = READ_MISS + Math.min(1, writesPerMiss) * longSeek;
  const write = WRITE + afterMiss * longSeek + (1 - afterMiss) * seek((2 * spilled) / 3);
  return { read: miss / READ_PAGES + (spilled / pages) * write, write: write + afterMiss * miss };
}

/** Mean value analysis of processes that share a CPU, where the faster waits so that they end together. */
function sideBySide(scan: { cpu: number; disk: number }, join: typeof scan): number {
  let [scanQueue, joinQueue, seconds] = [0, 0, 0];
  for (let round = 0; round < 50; round++) {
    const [scanCpu, joinCpu] = [scan.cpu * (1 + joinQueue), join.cpu * (1 + scanQueue)];
    seconds = Math.max(scanCpu + scan.disk, joinCpu + join.disk);
    [scanQueue, joinQueue] = [scanCpu / seconds, joinCpu / seconds];
  }
  return seconds;
}

export function model(rows: number, disks: Disks = 1) {
  const { pages, spilled } = sizesOf(rows);
  const half = (rowInstructions: number, groupPages: number) => {
    const { read, write } =
      disks === 1
        ? interfering(pages, spilled, groupPages)
        : { read: SEQUENTIAL_READ, write: WRITE + meanSeeks(disks).buckets };
    const first = sideBySide(
      { cpu: pages * pageCpu(COPY_ROW), disk: pages * read },
      { cpu: pages * pageCpu(rowInstructions), disk: spilled * write },
    );
    return { write, seconds: first + spilled * (pageCpu(rowInstructions) + SEQUENTIAL_READ) };
  };
  const [build, probe] = [half(INSERT, 0.75 * GB_PAGES), half(PROBE, 0.25 * GB_PAGES)];
  return { seconds: build.seconds + probe.seconds, probeWriteSeconds: probe.write };
}

/** Shapiro's, with the inputs' reads added: every page costs the mean of a read and a write. */
export function shapiro(rows: number, disks: Disks = 1): number {
  const { pages, spilled } = sizesOf(rows);
  const { relations, buckets } = meanSeeks(disks);
  const io = ((READ_MISS + relations) / READ_PAGES + WRITE + buckets) / 2;
  const instructions =
    pages * (2 * INSERT + COPY_ROW + HASH_FACTOR * PROBE) + 2 * spilled * (INSERT + COPY_ROW);
  return ROWS_PER_PAGE * instructions * INSTRUCTION + (2 * pages + 4 * spilled) * io;
}

/** Haas, Carey and Livny's: transfers, requests and seeks, with no CPU and no interference. */
export function hcl(rows: number, disks: Disks = 1): number {
  const { pages, buckets, spilled } = sizesOf(rows);
  const requests =
    2 * Math.ceil(pages / READ_PAGES) + 2 * spilled + buckets + Math.ceil(spilled / READ_PAGES);
  const seeks = 2 + 2 * spilled + 2 * buckets;
  return (2 * pages + 4 * spilled) * TRANSFER + requests * HALF_TURN + seeks * meanSeeks(disks).buckets;
}
