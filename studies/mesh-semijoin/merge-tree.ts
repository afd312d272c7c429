import type { Steps } from 'mixload/core';
import { defineOperator, Spill, type Task } from 'mixload/operators';
import { sorterFor } from './sort-engine.js';

/** The root's 130 µs for each row, less the 39 µs that receiving it takes. */
const MERGE_INSTRUCTIONS = 91;

/** The root has 2 children, each of those 4, and each of theirs 8. */
function parentOf(instance: number): number {
  let [first, width, fanIn] = [0, 1, 2];
  while (instance >= first + width + width * fanIn)
    [first, width, fanIn] = [first + width, width * fanIn, 2 * fanIn];
  return first + ((instance - first - width) % width);
}

/** How many instances' rows pass through each. */
function subtreesOf(degree: number): number[] {
  const sizes = Array<number>(degree).fill(1);
  for (let at = degree - 1; at > 0; at--) sizes[parentOf(at)]! += sizes[at]!;
  return sizes;
}

export default defineOperator({
  kind: 'operator',
  name: 'merge-tree',
  about:
    "Sorts a join's result on the nodes that make it, and merges it up a tree. The join is on all nodes.",
  options: {},
  create({ cluster, rowBytes: [rowBytes = 0] }) {
    const { nodes, pageBytes } = cluster;
    const [sorter, pageRows, subtrees] = [
      sorterFor(cluster),
      Math.floor(pageBytes / rowBytes),
      subtreesOf(nodes.length),
    ];

    /** Sorts each partner's piece. If the node's result does not fit in its memory, it all goes to disk. */
    function* keep(task: Task, expectedRows: number, spill: Spill | undefined): Steps<number> {
      let [all, pieceRows, piece] = [0, 0, sorter.start(rowBytes)];
      for (let rows; (rows = yield task.read()) > 0; all += rows) {
        yield* piece.add(task, rows);
        if (spill) yield* spill.add(task, rows);
        if ((pieceRows += rows) < expectedRows / nodes.length) continue;
        yield* piece.end(task);
        [pieceRows, piece] = [0, sorter.start(rowBytes)];
      }
      yield* piece.end(task);
      if (spill) yield* spill.close(task);
      return all;
    }

    return {
      blockingInputs: 0,
      staysWithInput: true,
      rows: ([rows]) => rows!,
      estimate: ([rows = 0]) => ({
        instructions:
          nodes.length * sorter.instructions(rows / nodes.length, rowBytes) + rows * MERGE_INSTRUCTIONS,
      }),
      start: (instance) => ({
        *produce(task) {
          const fits = instance.rows * rowBytes <= nodes[0]!.memoryBytes;
          const spill = fits ? undefined : Spill.toNewFile(task, rowBytes);
          let left = yield* keep(task, instance.rows, spill);
          const file = spill?.files[0]!.open();
          const tree = task.channel('merge', { rowBytes, parentOf });
          const pass = (rows: number) => {
            task.charge(rows * MERGE_INSTRUCTIONS);
            return task.instance === 0 ? task.send(rows) : tree.send(rows);
          };
          // The keys are evenly mixed, so its own rows keep level with those from below.
          const below = subtrees[task.instance]! - 1;
          for (let due = 0, rows = 1; rows > 0;) {
            rows = yield tree.read();
            yield pass(rows);
            due += rows > 0 ? rows / below : Infinity;
            for (let own; due > 0 && left > 0; due -= own, left -= own) {
              own = file ? yield file.read(task) : Math.min(left, pageRows);
              yield pass(own);
            }
          }
          yield tree.close();
          spill?.files[0]!.free();
        },
      }),
    };
  },
});
