import type { Steps } from '@mixload/core';
import type { Channel } from '../../runtime/channel.js';
import type { Spread } from '../../keys/spread.js';
import { Spill } from '../../runtime/spill.js';
import { chain } from '../../runtime/stored.js';
import type { RowSource, Task } from '../../runtime/task.js';
import type { TempFile } from '../../runtime/temp-file.js';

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
