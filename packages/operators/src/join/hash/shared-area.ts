import { sumOf, type Steps } from '@mixload/core';
import type { Batch } from '../../runtime/dealer.js';
import type { Stored } from '../../runtime/stored.js';
import type { Task } from '../../runtime/task.js';
import type { TempFile } from '../../runtime/temp-file.js';

/** What one bucket put into one write. Only its last page may be part filled. */
interface Segment<Bucket> {
  readonly bucket: Bucket;
  readonly page: number;
  readonly rows: number;
}

/** How segments are read: the longest request, and the gap from which a new request is quicker than reading on. */
export interface Sweep {
  readonly requestPages: number;
  readonly gapPages: number;
}

/** One area of disk that some buckets share. Each write appends a segment for each of them. */
export class SharedArea<Bucket> {
  readonly #segments: Segment<Bucket>[] = [];
  readonly #users = new Set<Stored>();

  constructor(private readonly file: TempFile) {}

  /** In one request. */
  *append(task: Task, parts: readonly (readonly [Bucket, rows: number])[]): Steps {
    const { file } = this;
    let units = 0;
    for (const [bucket, rows] of parts) {
      if (rows > 0) this.#segments.push({ bucket, page: file.pages + units * file.unit.pages, rows });
      units += Math.ceil(rows / file.unit.rows);
    }
    yield* file.write(task, units * file.unit.rows, Infinity);
  }

  /** The rows of some of its buckets, to be read in the order in which they lie. The last to be freed frees the area. */
  rowsOf(buckets: readonly Bucket[], sweep: Sweep): Stored {
    const { file } = this;
    const segments = this.#segments.filter(({ bucket }) => buckets.includes(bucket));
    const stored: Stored = {
      rows: sumOf(segments, ({ rows }) => rows),
      open({ fromRow = 0 } = {}) {
        const requests = requestsFor(segments, file.unit, fromRow, sweep);
        function* next(task: Task): Steps<number> {
          const { value: request } = requests.next();
          if (request) yield* file.get(task, request.page, request.pages);
          return request?.rows ?? 0;
        }
        return { read: (task) => task.call(next(task)) };
      },
      free: () => {
        if (this.#users.delete(stored) && this.#users.size === 0) file.free();
      },
    };
    this.#users.add(stored);
    return stored;
  }
}

function* requestsFor(segments: readonly Segment<unknown>[], unit: Batch, fromRow: number, sweep: Sweep) {
  let request: { page: number; pages: number; rows: number } | undefined;
  for (const segment of segments) {
    for (let page = segment.page, left = segment.rows; left > 0; page += unit.pages, left -= unit.rows) {
      const skippedRows = Math.min(fromRow, left, unit.rows);
      const rows = Math.min(left, unit.rows) - skippedRows;
      fromRow -= skippedRows;
      if (rows === 0) continue;
      const isApart =
        request &&
        (page - request.page - request.pages >= sweep.gapPages ||
          page + unit.pages - request.page > sweep.requestPages);
      if (isApart) yield request;
      if (isApart || !request) request = { page, pages: 0, rows: 0 };
      request.pages = page + unit.pages - request.page;
      request.rows += rows;
    }
  }
  if (request) yield request;
}
