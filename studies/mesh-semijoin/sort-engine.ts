import type { ClusterSpec } from 'mixload/core';
import type { SortAlgorithm, SortMethod } from 'mixload/operators';

const BIN_ENTRIES = 8192;
/** For each entry, once to sort its bin and once more if there are bins to merge. */
const PASS_SECONDS = 52.5e-6;

/** The engine sorts each bin as it fills, while the CPU goes on. */
const engineSort: SortAlgorithm = {
  instructions: () => 0,
  start() {
    let [all, unsorted] = [0, 0];
    return {
      *add(task, rows) {
        all += rows;
        for (unsorted += rows; unsorted >= BIN_ENTRIES; unsorted -= BIN_ENTRIES)
          yield* task.device('engine').start(BIN_ENTRIES * PASS_SECONDS);
      },
      end: (task) => task.device('engine').use((unsorted + (all > BIN_ENTRIES ? all : 0)) * PASS_SECONDS),
    };
  },
};

function heapSort({ costs }: ClusterSpec): SortAlgorithm {
  const instructions = (rows: number) => rows * Math.log2(Math.max(1, rows)) * costs.compareRows;
  return {
    instructions,
    start() {
      let all = 0;
      return {
        *add(task, rows) {
          task.charge(instructions(all + rows) - instructions(all));
          all += rows;
          yield task.pay();
        },
        *end() {},
      };
    },
  };
}

export const sorterFor = (cluster: ClusterSpec) =>
  cluster.nodes.every(({ devices }) => devices?.engine) ? engineSort : heapSort(cluster);

export default {
  kind: 'sorter',
  name: 'sort-engine',
  about: "Sorts on the nodes' engines, or if they have none by a heap sort.",
  options: {},
  create: ({ cluster }) => sorterFor(cluster),
} satisfies SortMethod;
