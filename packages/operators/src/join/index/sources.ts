import { pagesOf, sumOf, type ClusterSpec, type Steps } from '@mixload/core';
import type { Channel } from '../../runtime/channel.js';
import type { Spread } from '../../keys/spread.js';
import { Spill } from '../../runtime/spill.js';
import { chain } from '../../runtime/stored.js';
import type { RowSource, Task } from '../../runtime/task.js';
import type { TempFile } from '../../runtime/temp-file.js';
import { pricesOf, type Bill } from '../../price.js';

// An index join's steps follow each other within one task: each is a source that reads from the one before.

export const sourceOf = (read: (task: Task) => Steps<number>): RowSource => ({
  read: (task) => task.call(read(task)),
});

export const NO_ROWS = chain([]).open();

/** A source that is made as it is first read. */
export function deferred(open: (task: Task) => Steps<RowSource>): RowSource {
  let source: RowSource | undefined;
  return sourceOf(function* (task) {
    source ??= yield* open(task);
    return yield source.read(task);
  });
}

/** Reads a file once, and frees it. */
export function drained(file: TempFile): RowSource {
  const reader = file.open();
  return sourceOf(function* (task) {
    const rows = yield reader.read(task);
    task.charge(rows * task.costs.readRow);
    if (rows === 0) file.free();
    return rows;
  });
}

/** The same rows, once all have been written to disk. */
export const viaDisk = (source: RowSource, rowBytes: number) =>
  deferred(function* (task) {
    const spill = Spill.toNewFile(task, rowBytes);
    for (let rows; (rows = yield source.read(task)) > 0;) {
      task.charge(rows * task.costs.writeRow);
      yield* spill.add(task, rows);
    }
    yield* spill.close(task);
    return drained(spill.files[0]!);
  });

/** What comes through a channel, into which each instance sends its own source's rows whenever none are waiting. */
export function exchanged(source: RowSource, channel: Channel, send: (rows: number) => Steps): RowSource {
  let isOpen = true;
  return sourceOf(function* (task) {
    while (isOpen && !channel.hasRows) {
      const rows = yield source.read(task);
      isOpen = rows > 0;
      if (isOpen) yield* send(rows);
      else yield channel.close();
    }
    return yield channel.read();
  });
}

/** The same, where a spread that all instances share says who gets each row. */
export const dealt = (source: RowSource, channel: Channel, spread: Spread) =>
  exchanged(source, channel, function* (rows) {
    const parts: [number, number][] = [];
    spread.deal(rows, (instance, own) => parts.push([instance, own]));
    for (const part of parts) yield channel.sendTo(...part);
  });

export function viaDiskBill({ costs, pageBytes }: ClusterSpec, rows: number, rowBytes: number): Bill {
  const pages = pagesOf(rows, rowBytes, pageBytes) * Math.min(1, rows);
  return {
    instructions: rows * (costs.writeRow + costs.readRow),
    tempWrites: { pages, seeks: 0 },
    tempReads: { pages },
  };
}

/** Of one instance among so many, which sends each of them `rowsEach`, and gets as many back. */
export function exchangeBill(
  { costs, pageBytes }: ClusterSpec,
  instances: number,
  rowsEach: number,
  rowBytes: number,
): Bill {
  const pages = pagesOf(rowsEach, rowBytes, pageBytes) * Math.min(1, rowsEach);
  const remote = pages * (costs.sendPage + costs.receivePage) + costs.sendControl + costs.receiveControl;
  return { instructions: (instances - 1) * remote + pages * costs.copyPage };
}

export function totalOf(cluster: ClusterSpec, bills: readonly Bill[]): Bill {
  const writes = bills.flatMap((bill) => bill.tempWrites ?? []);
  const reads = bills.flatMap((bill) => bill.tempReads ?? []);
  const { pagesPerRead } = pricesOf(cluster);
  const movedBy = (transfers: typeof writes) => ({
    pages: sumOf(transfers, (each) => each.pages),
    requests: sumOf(transfers, (each) => each.requests ?? each.pages),
  });
  return {
    instructions: sumOf(bills, (bill) => bill.instructions),
    sequentialReads: sumOf(bills, (bill) => bill.sequentialReads ?? 0),
    randomReads: sumOf(bills, (bill) => bill.randomReads ?? 0),
    tempWrites: {
      ...movedBy(writes),
      seeks: sumOf(writes, (each) => each.seeks ?? each.requests ?? each.pages),
    },
    tempReads: {
      ...movedBy(reads),
      accesses: sumOf(reads, (each) => each.accesses ?? each.pages / pagesPerRead),
      seeks: sumOf(reads, (each) => each.seeks ?? 0),
    },
  };
}
