import type { Steps } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import type { Channel } from '../../runtime/channel.js';
import { Spill } from '../../runtime/spill.js';
import { chain, type Stored } from '../../runtime/stored.js';
import type { RowSource, Task } from '../../runtime/task.js';
import { HybridPass } from '../hash/hybrid-pass.js';
import { TableSizes } from '../hash/table-sizes.js';
import type { Workspace } from '../workspace.js';
import type { Bucket } from './buckets.js';
import { joinStored } from './join-stored.js';

/**
 * A bucket that several instances join. Each reads its part of both inputs, from wherever that lies. It keeps its
 * part of one, and sends its part of the other to them all.
 */
export class SharedBucket {
  readonly #shares: readonly Lot[];
  #unfinished: number;

  constructor(
    private readonly bucket: Bucket,
    private readonly members: readonly number[],
    private readonly channelName: string,
  ) {
    this.#shares = bucket.lot.deal(bucket.dealtInput, members.length);
    this.#unfinished = members.length;
    // A coarse step would read on past the end of a part.
    for (const file of bucket.files.flat()) file.stepUnits = 1;
  }

  *join(work: Workspace, task: Task): Steps {
    const { bucket, members } = this;
    const place = members.indexOf(task.instance);
    const lot = this.#shares[place]!;
    const copied = 1 - bucket.dealtInput;
    const rowBytes = lot.rowBytes[copied]!;
    const parts = bucket.files.map((files) => partOf(chain(files), members.length, place));
    const channel = task.channel(this.channelName, { rowBytes, from: members, to: members });
    const copy = pooled(parts[copied]!.open(), channel);
    const sizes = new TableSizes(work.cluster, lot.rowBytes);
    task.count('bucketShares');

    if (lot.buildRows <= sizes.rowsIn(work.grantPages)) {
      const sourceOf = (input: number) => (input === copied ? copy : parts[input]!.open());
      const pass = new HybridPass(work, lot, lot.buildRows);
      yield task.call(pass.build(task, sourceOf(BUILD)));
      yield task.call(pass.probe(task, sourceOf(PROBE)));
    } else {
      // The copy comes by only once, and may be needed again and again.
      const spill = Spill.toNewFile(task, rowBytes);
      work.heldPages = sizes.bufferPages;
      for (let rows; (rows = yield work.read(task, copy)) > 0;) {
        task.charge(rows * (task.costs.readRow + task.costs.spillRow));
        yield* spill.add(task, rows);
      }
      yield* spill.close(task);
      yield* joinStored(work, task, { lot, inputs: parts.with(copied, spill.files[0]!) });
    }
    if (--this.#unfinished === 0) bucket.free();
  }
}

/** One of so many even parts, in order. Freeing it leaves the whole to the others. */
function partOf(whole: Stored, parts: number, place: number): Stored {
  const rows = shareOf(whole.rows, parts, place);
  const firstRow = place * Math.floor(whole.rows / parts) + Math.min(place, whole.rows % parts);
  return {
    rows,
    open({ fromRow = 0 } = {}) {
      const source = whole.open({ fromRow: firstRow + fromRow });
      let leftRows = rows - fromRow;
      function* next(task: Task): Steps<number> {
        const taken = leftRows > 0 ? Math.min(leftRows, yield source.read(task)) : 0;
        leftRows -= taken;
        return taken;
      }
      return { read: (task) => task.call(next(task)) };
    },
    free() {},
  };
}

/** The rows of all who share a channel. It sends more of its own only when none are waiting. */
function pooled(own: RowSource, channel: Channel): RowSource {
  let isOpen = true;
  function* next(task: Task): Steps<number> {
    while (isOpen && !channel.hasRows) {
      const rows = yield own.read(task);
      task.charge(rows * task.costs.readRow);
      isOpen = rows > 0;
      yield isOpen ? channel.send(rows) : channel.close();
    }
    return yield channel.read();
  }
  return { read: (task) => task.call(next(task)) };
}
