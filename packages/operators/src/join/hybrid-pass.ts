import type { Steps } from '@mixload/core';
import { Quota } from '../runtime/quota.js';
import { Spill } from '../runtime/spill.js';
import type { RowSource, Task } from '../runtime/task.js';
import type { TableSizes } from './table-sizes.js';

/** What all the passes of all of a join's instances share. */
export interface JoinSetting {
  readonly sizes: TableSizes;
  readonly memoryPages: number;
  readonly buildRowBytes: number;
  readonly probeRowBytes: number;
  /** The result rows of the probe rows that meet their table. */
  readonly matches: Quota;
}

/** A range of hash values whose rows go to disk. Of the rows that reach it, `kept` in `outOf` pass it by. */
interface Slice {
  readonly kept: number;
  readonly outOf: number;
  readonly build: Spill;
}

interface Route {
  readonly passing: Quota;
  readonly spill: Spill;
}

/** An overflow first evicts an eighth of the table, in case the estimate was only a little low. */
const FIRST_EVICTION_PARTS = 8;

/** One pass of a hybrid hash join on one node. The partitions that it spills get passes of their own. */
export class HybridPass {
  readonly #slices: Slice[] = [];
  #residentRows = 0;
  #tablePages: number;
  #evictionParts = FIRST_EVICTION_PARTS;

  constructor(
    private readonly setting: JoinSetting,
    private readonly expectedRows: number,
  ) {
    this.#tablePages = setting.memoryPages;
  }

  *build(task: Task, source: RowSource): Steps {
    const { sizes, memoryPages } = this.setting;
    const { residentRows, files } = sizes.partition(this.expectedRows, memoryPages);
    const routes = files > 0 ? [this.#addSlice(task, residentRows, this.expectedRows, files)] : [];
    for (let rows; (rows = yield source.read(task)) > 0;) {
      task.charge(rows * task.costs.readRow);
      const staying = routes.length > 0 ? yield* route(task, rows, routes) : rows;
      task.charge(staying * task.costs.insertRow);
      this.#residentRows += staying;
      while (this.#residentRows > sizes.rowsIn(this.#tablePages)) routes.push(yield* this.#evict(task));
    }
    for (const { spill } of routes) yield* spill.close(task);
  }

  *probe(task: Task, source: RowSource): Steps {
    const { costs } = task;
    const { matches, probeRowBytes } = this.setting;
    const routes = this.#slices.map(({ kept, outOf, build }) => ({
      passing: new Quota(kept, outOf),
      spill: new Spill(task, probeRowBytes, build.files.length),
    }));
    for (let rows; (rows = yield source.read(task)) > 0;) {
      task.charge(rows * costs.readRow);
      const probing = routes.length > 0 ? yield* route(task, rows, routes) : rows;
      const matched = matches.of(probing);
      task.charge(probing * costs.probeRow + matched * costs.composeRow);
      yield task.send(matched);
    }
    for (const { spill } of routes) yield* spill.close(task);

    for (const [slice, { build }] of this.#slices.entries()) {
      for (const [number, file] of build.files.entries()) {
        const pass = new HybridPass(this.setting, file.rows);
        yield task.process.call(pass.build(task, file));
        yield task.process.call(pass.probe(task, routes[slice]!.spill.files[number]!));
      }
    }
  }

  #addSlice(task: Task, kept: number, outOf: number, files: number): Route {
    const build = new Spill(task, this.setting.buildRowBytes, files);
    this.#slices.push({ kept, outOf, build });
    this.#tablePages -= files * this.setting.sizes.bufferPages;
    return { passing: new Quota(kept, outOf), spill: build };
  }

  /** The table has outgrown its memory: sends a part of its hash range to disk, now and from now on. */
  *#evict(task: Task): Steps<Route> {
    const { sizes } = this.setting;
    const rows = this.#residentRows;
    const room = Math.max(0, sizes.rowsIn(this.#tablePages - sizes.bufferPages));
    const kept = Math.min(room, Math.floor(rows - rows / this.#evictionParts));
    const added = this.#addSlice(task, kept, rows, 1);
    this.#evictionParts = Math.max(2, this.#evictionParts / 2);
    this.#residentRows = kept;
    task.charge((rows - kept) * task.costs.spillRow);
    yield* added.spill.add(task, rows - kept);
    return added;
  }
}

/** Spills the rows that hash to a slice on disk, and returns how many are left. */
function* route(task: Task, rows: number, routes: readonly Route[]): Steps<number> {
  for (const { passing, spill } of routes) {
    const spilled = rows - passing.of(rows);
    task.charge(spilled * task.costs.spillRow);
    yield* spill.add(task, spilled);
    rows -= spilled;
  }
  return rows;
}
