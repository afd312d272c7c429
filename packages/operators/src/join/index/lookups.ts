import type { Steps } from '@mixload/core';
import type { Channel } from '../../runtime/channel.js';
import type { Task } from '../../runtime/task.js';
import { RowCursor, TreeCursor } from './cursors.js';
import type { JoinIndex } from './join-index.js';
import { runAtHome, runOn, type Key } from './matches.js';
import { permuted } from './permuted.js';

/** Batches carry only counts, so this says which key each row that comes has. */
class Arrivals {
  #taken = 0;

  /** One for each row, in order. */
  constructor(
    readonly keys: readonly Key[],
    private readonly salt: number,
  ) {}

  next(isInOrder: boolean): Key {
    const { keys } = this;
    if (this.#taken === keys.length) throw new Error('a join looked up more rows than it has');
    const at = this.#taken++;
    return keys[isInOrder ? at : permuted(at, keys.length, this.salt)]!;
  }
}

/**
 * One instance's way into the indexed input, a row of the outer at a time. A row must first be forwarded, unless
 * it was broadcast or the index `findsNode`. Pages are read through the buffer pool.
 */
export class Lookups {
  readonly #rows: RowCursor;
  #router: TreeCursor | undefined;
  #tree: TreeCursor | undefined;

  private constructor(
    private readonly index: JoinIndex,
    private readonly arriving: Arrivals,
    private readonly forwarded: Arrivals | undefined,
  ) {
    this.#rows = new RowCursor(index);
  }

  /** @internal One for each instance. */
  static over(index: JoinIndex, keys: readonly Key[], isBroadcast: boolean, salt: number): Lookups[] {
    const { nodes, findsNode } = index;
    const all = keys.flatMap((key) => Array<Key>(key.outerRows).fill(key));
    if (isBroadcast) return nodes.map(() => new Lookups(index, new Arrivals(all, salt), undefined));
    const [homes, holders] = [nodes.map((): Key[] => []), nodes.map((): Key[] => [])];
    for (const key of all) {
      homes[key.home]!.push(key);
      if (!findsNode) for (const holder of holdersOf(key, nodes.length)) holders[holder]!.push(key);
    }
    return homes.map(
      (own, at) =>
        new Lookups(
          index,
          new Arrivals(own, salt),
          findsNode ? undefined : new Arrivals(holders[at]!, ~salt),
        ),
    );
  }

  /** @internal The outer rows that its exchange must bring. */
  get outerRows(): number {
    return this.arriving.keys.length;
  }

  /** Looks the next row up in the global index or else in a map, and sends it to each node that has a match. */
  *forward(task: Task, channel: Channel, isInOrder = false): Steps {
    const { index } = this;
    const key = this.arriving.next(isInOrder);
    this.#router ??= index.isGlobal
      ? new TreeCursor(index.tree, index.treeOn(task), index.fragmentRows)
      : new TreeCursor(index.map, index.mapOn(task), index.fragmentRows);
    task.charge(task.costs.readRow);
    yield* this.#router.seek(task, runAtHome(key));
    for (const holder of holdersOf(key, index.nodes.length)) yield channel.sendTo(holder, 1);
  }

  /** Finds and fetches the next row's matches on this node. Returns how many, for `work.give`. */
  *fetch(task: Task, isInOrder = false): Steps<number> {
    const { index } = this;
    const key = (this.forwarded ?? this.arriving).next(isInOrder);
    const run = !index.findsNode
      ? runOn(task.instance, index.nodes.length, key)
      : key.home === task.instance
        ? runAtHome(key)
        : { first: Math.floor(key.first / index.nodes.length), entries: 0 };
    task.charge(task.costs.readRow);
    if (!index.isGlobal) {
      this.#tree ??= new TreeCursor(index.tree, index.treeOn(task), index.fragmentRows);
      // A clustered index leads to the first row, and the others follow it.
      yield* this.#tree.seek(task, index.index.clustered ? { first: run.first, entries: 0 } : run);
    }
    yield* this.#rows.fetch(task, run);
    return run.entries;
  }
}

const holdersOf = ({ first, entries }: Key, fragments: number) =>
  Array.from({ length: Math.min(entries, fragments) }, (_, at) => (first + at) % fragments);
