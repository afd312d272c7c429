import { sumOf, type Steps } from 'mixload/core';
import { defineOperator, type Task } from 'mixload/operators';
import { rectanglesOf, type Data } from './clusters.js';
import { match } from './matching.js';
import { boxesOf, insertedTree, nodesOf, PAGE_ENTRIES, seededTree, seedSlots, touch } from './trees.js';
import type { TreeNode } from './trees.js';

const [BUFFER_PAGES, SLOTS, ENTRY_BYTES] = [64, 12, 20];

interface Options {
  readonly trees: 'prebuilt' | 'inserted' | 'seeded';
  readonly inner: Data;
  readonly outer: Data;
}

const known = new Map<string, unknown>();

/** Several points of a sweep differ only in their disk. */
function once<T>(key: unknown, make: () => T): T {
  const text = JSON.stringify(key);
  if (!known.has(text)) known.set(text, make());
  return known.get(text) as T;
}

const boxesIn = (data: Data) => boxesOf(rectanglesOf(data));

/** The pairs that two trees give, and the places of the nodes that must be read, none of which follows another. */
function matched(roots: readonly [TreeNode, TreeNode]) {
  const { pairs, misses } = match(...roots, BUFFER_PAGES);
  const nodes = roots.map(nodesOf);
  const all = nodes.flat();
  return {
    pairs,
    pages: nodes.map(({ length }) => length),
    reads: misses.map((node) => 2 * all.indexOf(node)),
  };
}

function seeded(inner: Data, outer: Data) {
  const inners = boxesIn(inner);
  const first = seededTree(inners, seedSlots(inners, SLOTS));
  const outers = boxesIn(outer);
  const isKept = outers.map((box) => first.slots.some((slot) => touch(slot, box)));
  const second = seededTree(
    outers.filter((_, at) => isKept[at]),
    first.slots,
  );
  let kept = 0;
  return {
    ...matched([first.root, second.root]),
    slotOf: [first.slotOf, isKept.map((is) => (is ? second.slotOf[kept++]! : -1))].map((own) =>
      Int8Array.from(own),
    ),
    subtreePages: [first, second].map(({ subtrees }) => subtrees.map((subtree) => nodesOf(subtree).length)),
  };
}

/** Entries gather under their slots, and go out in batches. Each slot's then come back, and leave as a subtree. */
function* growSeeded(task: Task, slotOf: Int8Array, subtreePages: readonly number[]): Steps {
  const slots = subtreePages.map((pages) => ({ pages, rows: 0, list: task.createFile(ENTRY_BYTES) }));
  const pagesIn = ({ rows }: { rows: number }) => Math.ceil(rows / PAGE_ENTRIES);
  for (let row = 0, rows; (rows = yield task.read()) > 0; row += rows) {
    for (const slot of slotOf.subarray(row, row + rows)) if (slot >= 0) slots[slot]!.rows++;
    if (sumOf(slots, pagesIn) < BUFFER_PAGES) continue;
    for (const slot of slots.filter((each) => pagesIn(each) >= Math.floor(BUFFER_PAGES / SLOTS))) {
      yield* slot.list.write(task, slot.rows - (slot.rows % PAGE_ENTRIES), BUFFER_PAGES);
      slot.rows %= PAGE_ENTRIES;
    }
  }
  for (const { list, pages } of slots) {
    if (list.pages > 0) yield* list.get(task, 0, list.pages);
    yield* list.write(task, pages * PAGE_ENTRIES, pages);
  }
}

/** Reads an input, and then writes each node of its tree to a place that does not follow the last. */
function* growInserted(task: Task, pages: number): Steps {
  while ((yield task.read()) > 0);
  const files = [task.createFile(ENTRY_BYTES), task.createFile(ENTRY_BYTES)];
  for (let page = 0; page < pages; page++) yield* files[page % 2]!.write(task, PAGE_ENTRIES);
}

/** The paper's three rivals, which all end by matching two trees. On one node. */
export default defineOperator<Options>({
  kind: 'operator',
  name: 'tree-join',
  create({ options: { trees, inner, outer } }) {
    const ofSeeded = () => once(['seeded', inner, outer], () => seeded(inner, outer));
    const ofInserted = () =>
      once(['inserted', inner, outer], () =>
        matched([insertedTree(boxesIn(inner)), insertedTree(boxesIn(outer))]),
      );
    return {
      rowBytes: 8,
      rows: () => (trees === 'seeded' ? ofSeeded() : ofInserted()).pairs,
      memory: () => ({ minPages: BUFFER_PAGES, maxPages: BUFFER_PAGES }),
      // No policy of this study asks.
      estimate: () => ({ instructions: 0 }),
      start: () => ({
        consume: (task, input) =>
          trees === 'seeded'
            ? growSeeded(task, ofSeeded().slotOf[input]!, ofSeeded().subtreePages[input]!)
            : growInserted(task, ofInserted().pages[input]!),
        *produce(task) {
          const { pairs, pages, reads } = trees === 'seeded' ? ofSeeded() : ofInserted();
          const nodes = task.createFile(ENTRY_BYTES, { extentPages: 2 * (pages[0]! + pages[1]!) });
          for (const page of reads) yield* nodes.get(task, page, 1);
          yield task.send(pairs);
        },
      }),
    };
  },
});
