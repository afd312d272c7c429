import { sumOf } from '@mixload/core';
import { apportion, shareOf } from '@mixload/core/internal';
import type { Lot } from '../../keys/lot.js';
import { Spread } from '../../keys/spread.js';
import { Quota } from '../../runtime/quota.js';
import { ReadAhead } from '../../runtime/read-ahead.js';
import type { RowSource, Task } from '../../runtime/task.js';
import { RowCursor } from './cursors.js';
import { ENTRY_BYTES, type JoinIndex } from './join-index.js';
import { runAtHome, runOn, type Key } from './matches.js';
import { dealt, NO_ROWS, sourceOf } from './sources.js';

/** What all instances know of one input. The lists are by instance. */
interface Side {
  readonly index: JoinIndex;
  readonly input: number;
  /** How many pairs point into each page of rows. */
  readonly pagePairs: readonly Float64Array[];
  /** The pairs that come to be fetched for, and those that go on afterwards. */
  readonly arriving: ArrayLike<number>;
  readonly leaving: ArrayLike<number>;
  readonly hashed: ArrayLike<number>;
  readonly entrySpread: Spread;
  /** Undefined if the pairs are with their rows already. */
  readonly pairSpread: Spread | undefined;
}

const totalOf = (counts: Float64Array) => sumOf(counts, (count) => count);

/**
 * One instance's way into an input of a join of two indexes. Entries are joined into pairs of pointers. Those go
 * to the rows of the second input, and then, as far as its selection lets them, to those of the first.
 */
export class Leaves {
  private constructor(
    private readonly side: Side,
    private readonly instance: number,
  ) {}

  /** @internal For each instance, by input. `keys` are the other input's, and `lots` the hashed entries. */
  static over(
    indexes: readonly JoinIndex[],
    keys: readonly (readonly Key[])[],
    lots: readonly Lot[],
  ): Leaves[][] {
    const pagePairs = indexes.map((index, input) => pagePairsOf(index, keys[input]!));
    const [first, second] = pagePairs.map((own) => Float64Array.from(own, totalOf)) as [
      Float64Array,
      Float64Array,
    ];
    const passing = apportion(totalOf(first), second);
    const isTogether = indexes[0]!.liesWith(indexes[1]!);
    const arriving = [isTogether ? passing : first, second];
    const hashed = apportion(
      totalOf(second),
      lots.map((lot) => lot.matches),
    );
    const sides = indexes.map((index, input) => ({
      index,
      input,
      pagePairs: pagePairs[input]!,
      arriving: arriving[input]!,
      leaving: [arriving[0]!, passing][input]!,
      hashed,
      entrySpread: new Spread(lots.map((lot) => lot.rows[input]!)),
      pairSpread: lots.length === 1 || (input === 0 && isTogether) ? undefined : new Spread(arriving[input]!),
    }));
    return lots.map((_, instance) => sides.map((side) => new Leaves(side, instance)));
  }

  /** The entries on this node. */
  get heldEntries(): number {
    const { relation, nodes } = this.side.index;
    const fragment = relation.nodes.indexOf(nodes[this.instance]!);
    return fragment < 0 ? 0 : shareOf(relation.rows, relation.nodes.length, fragment);
  }

  /** The pairs that point at rows on this node. */
  get heldPairs(): number {
    return this.side.arriving[this.instance]!;
  }

  /** The pairs that joining the keys which hash to this instance makes. */
  get hashedPairs(): number {
    return this.side.hashed[this.instance]!;
  }

  /** This node's entries, in order of key. */
  entries(task: Task): RowSource {
    const { index } = this.side;
    const { leafPages: count, tree } = index;
    const entries = new Quota(this.heldEntries, count);
    if (entries.part === 0) return NO_ROWS;
    const [file, first] = index.index.clustered
      ? [index.dataOn(task), 0]
      : [index.treeOn(task), tree.pages - count];
    const pages = new ReadAhead(task, {
      file,
      count,
      pageAt: (turn) => first + turn,
      hint: 'hate',
      isSequential: true,
    });
    return sourceOf(function* () {
      let rows = 0;
      for (; rows === 0 && entries.picked < entries.part; rows = entries.of(1)) yield pages.next();
      task.charge(rows * task.costs.readRow);
      return rows;
    });
  }

  /** Sends this node's entries off by a hash of their keys, and gives those that come: its lot's. */
  hashedEntries(task: Task): RowSource {
    const { index, input, entrySpread } = this.side;
    if (index.nodes.length === 1) return this.entries(task);
    return dealt(
      this.entries(task),
      task.channel(`entries ${input}`, { rowBytes: ENTRY_BYTES }),
      entrySpread,
    );
  }

  /** Sends pairs of this width to the nodes of the rows that they point at, and gives those that come. */
  route(task: Task, pairs: RowSource, rowBytes: number): RowSource {
    const { input, pairSpread } = this.side;
    return pairSpread ? dealt(pairs, task.channel(`pairs ${input}`, { rowBytes }), pairSpread) : pairs;
  }

  /** Fetches the rows of pairs that come sorted by their pointers, each page once, and gives the pairs that go on. */
  fetch(pairs: RowSource): RowSource {
    const { side, instance, heldPairs } = this;
    const pagePairs = side.pagePairs[instance]!;
    const [due, leaving] = [
      new Quota(totalOf(pagePairs), heldPairs),
      new Quota(side.leaving[instance]!, heldPairs),
    ];
    const cursor = new RowCursor(side.index);
    let [page, owed] = [0, 0];
    return sourceOf(function* (task) {
      for (let rows; (rows = yield pairs.read(task)) > 0;) {
        for (owed += due.of(rows); owed > 0; owed -= pagePairs[page++]!)
          if (pagePairs[page]! > 0) yield* cursor.hold(task, page);
        task.charge(rows * side.index.rowInstructions);
        const going = leaving.of(rows);
        if (going > 0) return going;
      }
      return 0;
    });
  }
}

/** By instance. */
function pagePairsOf(index: JoinIndex, keys: readonly Key[]): Float64Array[] {
  const { relation, unit, dataPages, findsNode } = index;
  const fragments = relation.nodes.length;
  const counts = relation.nodes.map(() => new Float64Array(dataPages / unit.pages));
  for (const key of keys) {
    for (let at = 0; at < Math.min(key.entries, findsNode ? 1 : fragments); at++) {
      const fragment = findsNode ? key.home : (key.first + at) % fragments;
      const { first, entries } = findsNode ? runAtHome(key) : runOn(fragment, fragments, key);
      for (let entry = first; entry < first + entries; entry++)
        counts[fragment]![Math.floor(index.rowOf(entry) / unit.rows)]! += key.outerRows;
    }
  }
  return index.nodes.map((node) => counts[relation.nodes.indexOf(node)] ?? new Float64Array());
}
