import { sumOf, type Steps, type Wait } from '@mixload/core';
import { BUILD, PROBE } from '../keys/lot.js';
import type { Grant } from '../runtime/grant.js';
import type { Task } from '../runtime/task.js';
import type { TempFile } from '../runtime/temp-file.js';
import { BatchWriter } from './batch-writer.js';
import type { BucketSizes } from './bucket-sizes.js';
import type { Bucket } from './bucket.js';
import { assignInstructions, insertInstructions, matchInstructions, searchInstructions } from './costs.js';
import type { Share } from './partitioning.js';

/** One instance of a spatial hash join, in one query. */
export class SpatialRun {
  /** Undefined while the inner rows are all in memory. */
  #innerFiles: BatchWriter['files'] | undefined;

  constructor(
    private readonly share: Share,
    private readonly sizes: BucketSizes,
    private readonly rowBytes: readonly number[],
    private readonly grant: Grant,
  ) {}

  *consume(task: Task): Steps {
    const { grant, share } = this;
    const writer = yield* this.#fill(task, BUILD);
    const treePages = this.sizes.pagesFor(sumOf(share.buckets, (bucket) => bucket.innerRows.length));
    if (writer.files.length > 0 || treePages > grant.grantPages) {
      yield* writer.close();
      this.#innerFiles = writer.files;
      return;
    }
    grant.heldPages = treePages;
    for (const { innerRows } of share.buckets)
      task.charge(innerRows.length * insertInstructions(task.costs, innerRows.length));
  }

  *produce(task: Task): Steps {
    if (!this.#innerFiles) return yield* this.#probeInMemory(task);
    const writer = yield* this.#fill(task, PROBE);
    yield* writer.close();
    for (const [at, bucket] of this.share.buckets.entries()) {
      const [inner, outer] = [this.#innerFiles[at], writer.files[at]];
      if (inner) task.count('partitions');
      if (inner && outer) yield* this.#join(task, bucket, inner, outer);
      inner?.free();
      outer?.free();
    }
  }

  /** Reads an input to its end, and hands each batch to `take` as a range of the buckets that its rows go to. */
  *#assign(task: Task, input: number, take: (targets: number[], first: number, end: number) => Steps): Steps {
    const { buckets, starts } = this.share.arrivals[input]!;
    const rowInstructions = assignInstructions(task.costs, this.share.buckets.length);
    for (let row = 0, rows; (rows = yield this.grant.read(task, task)) > 0; row += rows) {
      task.charge(rows * rowInstructions);
      yield* take(buckets, starts[row]!, starts[row + rows]!);
    }
  }

  *#fill(task: Task, input: number): Steps<BatchWriter> {
    const writer = new BatchWriter(task, this.grant, this.rowBytes[input]!, this.share.buckets.length);
    yield* this.#assign(task, input, (targets, first, end) => {
      task.charge((end - first) * task.costs.writeRow);
      return writer.add(targets, first, end);
    });
    return writer;
  }

  /** With every tree in memory, outer rows need not wait in buckets. */
  #probeInMemory(task: Task): Steps {
    const trees = this.share.buckets.map((bucket) => ({
      found: bucket.matchesIn(Infinity)[0]!,
      instructions: searchInstructions(task.costs, bucket.innerRows.length),
      next: 0,
    }));
    return this.#assign(task, PROBE, function* (targets, first, end) {
      let matches = 0;
      for (let at = first; at < end; at++) {
        const tree = trees[targets[at]!]!;
        task.charge(tree.instructions);
        matches += tree.found[tree.next++]!;
      }
      yield give(task, matches);
    });
  }

  /** Reads the inner rows into a tree, a memory-load at a time, and passes the outer rows by each. */
  *#join(task: Task, bucket: Bucket, inner: TempFile, outer: TempFile): Steps {
    const { grant, sizes } = this;
    const { costs } = task;
    const mostRows = sizes.treeRowsIn(grant.grantPages);
    const loads = inner.open({ requestPages: sizes.filePages(mostRows) });
    for (const [load, found] of bucket.matchesIn(mostRows).entries()) {
      if (load > 0) task.count('rescans');
      const treeRows = yield grant.read(task, loads);
      grant.heldPages = sizes.pagesFor(treeRows);
      task.charge(treeRows * (costs.readRow + insertInstructions(costs, treeRows)));
      const source = outer.open({ requestPages: sizes.readPagesBeside(treeRows, grant.grantPages) });
      for (let row = 0, rows; (rows = yield grant.read(task, source)) > 0;) {
        // A page at a time, so that results flow as they are found.
        for (const end = row + rows; row < end;) {
          const page = found.subarray(row, Math.min(end, row + outer.unit.rows));
          row += page.length;
          task.charge(page.length * (costs.readRow + searchInstructions(costs, treeRows)));
          yield give(
            task,
            page.reduce((sum, matches) => sum + matches, 0),
          );
        }
      }
      grant.heldPages = 0;
    }
  }
}

function give(task: Task, matches: number): Wait {
  task.charge(matches * matchInstructions(task.costs));
  return task.send(matches);
}
