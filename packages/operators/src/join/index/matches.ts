import { sumOf, type KeyCounts, type Random, type Relation } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { permuted } from './permuted.js';

/** Neighbouring entries in one node's part of an index. They wrap round at its end. */
export interface Run {
  readonly first: number;
  readonly entries: number;
}

/** One key of the outer rows. Its run is among all the relation's entries. */
export interface Key extends Run {
  readonly outerRows: number;
  /** The fragment that has its entries where they are split by key, and the first of them there. */
  readonly home: number;
  readonly homeFirst: number;
}

/** Where a key's entries lie, if they are split by key. */
export const runAtHome = ({ homeFirst, entries }: Key): Run => ({ first: homeFirst, entries });

/** Where the key does not place the rows, they lie on the fragments in turn: as many of those as can be have one. */
export function runOn(fragment: number, fragments: number, { first, entries }: Key): Run {
  const before = shareOf(first, fragments, fragment);
  return { first: before, entries: shareOf(first + entries, fragments, fragment) - before };
}

export const matchesOf = (keys: readonly Key[]) => sumOf(keys, (key) => key.outerRows * key.entries);

/** The outer rows' keys in order, where both inputs state theirs. */
export function statedKeys(outer: KeyCounts, relation: Relation, isByRange: boolean): Key[] {
  const inner = relation.keys!;
  const filled = relation.nodes.map(() => 0);
  const keys: Key[] = [];
  for (let key = 0, first = 0; key < outer.length; first += inner[key++] ?? 0) {
    const [outerRows, entries, home] = [outer[key]!, inner[key] ?? 0, key % filled.length];
    const own = { outerRows, first, entries, home, homeFirst: filled[home]! };
    if (outerRows > 0) keys.push(isByRange ? inRanges(relation, outerRows, first, entries) : own);
    filled[home]! += entries;
  }
  return keys;
}

/**
 * The same where they do not. So many matches are dealt evenly to the outer rows, and lie at random places. No
 * row of the relation matches twice until all do.
 */
export function evenKeys(outerRows: number, matches: number, relation: Relation, random: Random): Key[] {
  const matchingRows = Math.min(outerRows, matches);
  const entries = Math.min(matches, relation.rows);
  const matchingKeys = entries && Math.max(1, Math.round(matchingRows * (entries / matches)));
  const count = matchingKeys + outerRows - matchingRows;
  const [placeSalt, rankSalt] = [random.below(2 ** 31), random.below(2 ** 31)];
  // Each key takes one place in a line with the entries that match nothing.
  const places = new Float64Array(count)
    .map((_, at) => permuted(at, count + relation.rows - entries, placeSalt))
    .sort();
  let matched = 0;
  return Array.from(places, (place, at) => {
    const [rank, first] = [permuted(at, count, rankSalt), place - at + matched];
    if (rank >= matchingKeys) return inRanges(relation, 1, first, 0);
    const own = shareOf(entries, matchingKeys, rank);
    matched += own;
    return inRanges(relation, shareOf(matchingRows, matchingKeys, rank), first, own);
  });
}

function inRanges({ rows, nodes }: Relation, outerRows: number, first: number, entries: number): Key {
  const home = Math.min(nodes.length - 1, Math.floor((first * nodes.length) / Math.max(1, rows)));
  return { outerRows, first, entries, home, homeFirst: first - Math.ceil((home * rows) / nodes.length) };
}
