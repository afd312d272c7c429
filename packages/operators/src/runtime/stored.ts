import { sumOf, type Steps } from '@mixload/core';
import type { RowSource, Task } from './task.js';

export interface ReadOptions {
  /** How many rows to pass over. */
  readonly fromRow?: number;
  /** The pages of one request. By default, as many as the file was made for. */
  readonly requestPages?: number;
}

/** Rows on disk, which can be read any number of times. */
export interface Stored {
  readonly rows: number;
  open(options?: ReadOptions): RowSource;
  free(): void;
}

/** One after another. Only the last may still grow. */
export function chain(parts: readonly Stored[]): Stored {
  return {
    get rows() {
      return sumOf(parts, (part) => part.rows);
    },
    open({ fromRow = 0, requestPages } = {}) {
      const sources = parts.flatMap((part) => {
        const skipped = Math.min(fromRow, part.rows);
        fromRow -= skipped;
        return skipped < part.rows ? part.open({ fromRow: skipped, requestPages }) : [];
      });
      function* next(task: Task): Steps<number> {
        for (; sources.length > 0; sources.shift()) {
          const rows = yield sources[0]!.read(task);
          if (rows > 0) return rows;
        }
        return 0;
      }
      return { read: (task) => task.process.call(next(task)) };
    },
    free: () => parts.forEach((part) => part.free()),
  };
}

/** Without its first rows. */
export function after(rows: number, stored: Stored): Stored {
  return {
    get rows() {
      return stored.rows - rows;
    },
    open: (options) => stored.open({ ...options, fromRow: rows + (options?.fromRow ?? 0) }),
    free: () => stored.free(),
  };
}
