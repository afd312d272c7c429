/** A row in a table has a link, its hash and a header; in a file, its hash and a header. */
const TABLE_HEADER_BYTES = 32;
export const FILE_HEADER_BYTES = 20;
/** The operating system joins a file's pages into requests of this size, in memory of its own. */
const REQUEST_BYTES = 2 ** 17;
const POINTER_BYTES = 8;
const LEAST_BUCKETS = 1024;

const powerOfTwoFrom = (count: number) => 2 ** Math.ceil(Math.log2(Math.max(1, count)));

/** The arithmetic of PostgreSQL's hash tables, for build rows of one width. */
export class PostgresSizes {
  readonly requestPages: number;
  readonly #rowBytes: number;

  constructor(
    width: number,
    private readonly pageBytes: number,
  ) {
    this.requestPages = Math.ceil(REQUEST_BYTES / pageBytes);
    this.#rowBytes = TABLE_HEADER_BYTES + 8 * Math.ceil(width / 8);
  }

  /** A table has a bucket for each row, rounded up to a power of two. */
  pagesFor(rows: number): number {
    const bucketBytes = POINTER_BYTES * Math.max(LEAST_BUCKETS, powerOfTwoFrom(rows));
    return Math.ceil((Math.ceil(rows) * this.#rowBytes + bucketBytes) / this.pageBytes);
  }

  /** The most that a table of so many pages holds. */
  rowsIn(pages: number): number {
    let rows = 0;
    for (let buckets = LEAST_BUCKETS; buckets === LEAST_BUCKETS || rows === buckets / 2; buckets *= 2) {
      const roomRows = Math.floor((pages * this.pageBytes - POINTER_BYTES * buckets) / this.#rowBytes);
      rows = Math.max(rows, Math.min(buckets, roomRows));
    }
    return rows;
  }

  /** What the planner's estimate calls for. Its buckets are those of a full table, and its files' pointers must fit too. */
  plannedBatches(rows: number, pages: number): number {
    if (this.pagesFor(rows) <= pages) return 1;
    const bytes = pages * this.pageBytes;
    const buckets = powerOfTwoFrom(Math.floor(bytes / (this.#rowBytes + POINTER_BYTES)));
    const batches = (rows * this.#rowBytes) / (bytes - POINTER_BYTES * buckets);
    return Math.min(this.mostBatches(pages), Math.max(2, powerOfTwoFrom(batches)));
  }

  mostBatches(pages: number): number {
    return 2 ** Math.floor(Math.log2((pages * this.pageBytes) / POINTER_BYTES));
  }
}
