import type { Steps } from '@mixload/core';
import { BUILD } from '../../keys/lot.js';
import { Quota } from '../../runtime/quota.js';
import { Spill } from '../../runtime/spill.js';
import type { Stored } from '../../runtime/stored.js';
import type { Task } from '../../runtime/task.js';
import type { TempFile } from '../../runtime/temp-file.js';
import type { Partition } from './partitions.js';

/** To read blocks, write them out apart and read those moves them three times. */
export const MOST_SHARERS = 3;

/** The build rows that a cluster had on disk when it was split. They are mixed rows of all its descendants. */
export class SharedBlocks {
  /** Each descendant's rows in the file. */
  readonly #rows = new Map<Partition, number>();
  #apart: Map<Partition, TempFile> | undefined;

  constructor(
    private readonly file: TempFile,
    owner: Partition,
  ) {
    this.#rows.set(owner, file.rows);
  }

  /** If `old` has rows here, gives a share of them to the cluster that was split off it. */
  divide(old: Partition, added: Partition, share: Quota): void {
    const rows = this.#rows.get(old);
    if (rows === undefined) return;
    const moved = share.of(rows);
    this.#rows.set(old, rows - moved).set(added, moved);
  }

  /** If too many would read them, writes each its own rows, through the output buffers that they hold. */
  *repartition(task: Task, bufferPages: number): Steps {
    const sharers = [...this.#rows].filter(([, rows]) => rows > 0);
    if (sharers.length <= MOST_SHARERS) return;
    const { unit } = this.file;
    const clusterPages = bufferPages - (bufferPages % unit.pages);
    this.#apart = new Map(
      sharers.map(([each]) => [each, task.createFile(each.lot.rowBytes[BUILD]!, { clusterPages })]),
    );
    const spill = new Spill(
      [...this.#apart.values()],
      sharers.map(([, rows]) => rows),
    );
    task.count('repartitions');
    for (
      let rows, source = this.file.open({ requestPages: clusterPages });
      (rows = yield source.read(task)) > 0;
    ) {
      task.charge(rows * (task.costs.readRow + task.costs.spillRow));
      yield* spill.add(task, rows);
    }
    yield* spill.close(task);
    this.file.free();
  }

  /** Undefined if it has no rows here. */
  of(cluster: Partition): Stored | undefined {
    const rows = this.#rows.get(cluster);
    return rows ? (this.#apart?.get(cluster) ?? among(this.file, rows)) : undefined;
  }

  free(): void {
    if (!this.#apart) this.file.free();
  }
}

/** So many of a file's rows, spread evenly through it. Reading them reads the others too. */
function among(file: TempFile, rows: number): Stored {
  return {
    rows,
    open({ fromRow = 0, requestPages } = {}) {
      const own = new Quota(rows, file.rows);
      const passed = Math.ceil((fromRow * file.rows) / rows);
      const source = file.open({ fromRow: passed, requestPages });
      own.of(passed);
      function* next(task: Task): Steps<number> {
        for (let mixed; (mixed = yield source.read(task)) > 0;) {
          const found = own.of(mixed);
          task.charge((mixed - found) * task.costs.readRow);
          if (found > 0) return found;
        }
        return 0;
      }
      return { read: (task) => task.process.call(next(task)) };
    },
    free() {},
  };
}
