import { shareOf } from './cluster.js';
import { InputError } from './input/input-error.js';

/** Rows placed by several keys at once. Cells hold equal shares of them, and each node as many cells as any other. */
export interface Grid {
  /** How many intervals each index's keys are cut into. */
  readonly intervals: Readonly<Record<string, number>>;
  /** The node of each cell. From one cell to the next, the first index's interval changes fastest. In turn by default. */
  readonly cells?: readonly number[] | undefined;
}

export interface GridCell {
  /** A position among the relation's nodes. */
  readonly fragment: number;
  readonly rows: number;
}

/** A grid as one of its indexes sees it. */
export interface GridAxis {
  /** The cells of each interval, in the order of the keys, and the fuller cells first. */
  readonly intervals: readonly (readonly GridCell[])[];
  /** For each of the relation's nodes, the interval of each of its cells. */
  readonly intervalsOf: readonly (readonly number[])[];
}

const MAX_CELLS = 2 ** 16;

function nodesOfCells({ intervals, cells }: Grid, nodes: readonly number[]): readonly number[] {
  const count = Object.values(intervals).reduce((product, each) => product * each, 1);
  if (count > MAX_CELLS || count % nodes.length !== 0) {
    const expected = `a multiple of the relation's ${nodes.length} nodes, up to ${MAX_CELLS}`;
    throw new InputError(`they make ${count} cells; expected ${expected}`, ['intervals']);
  }
  if (!cells) return Array.from({ length: count }, (_, at) => nodes[at % nodes.length]!);
  if (cells.length !== count)
    throw new InputError(`got ${cells.length} nodes; expected one for each of ${count} cells`, ['cells']);
  const cellsEach = count / nodes.length;
  const room = new Map(nodes.map((node) => [node, cellsEach]));
  for (const [at, node] of cells.entries()) {
    const left = room.get(node);
    const fail = (problem: string) => new InputError(problem, ['cells', at]);
    if (left === undefined) throw fail(`node ${node} is not among the relation's nodes`);
    if (left === 0) throw fail(`node ${node} has too many cells; expected ${cellsEach} on each node`);
    room.set(node, left - 1);
  }
  return cells;
}

export function axesOf(grid: Grid, rows: number, nodes: readonly number[]): Map<string, GridAxis> {
  const holders = nodesOfCells(grid, nodes);
  const fragmentOf = new Map(nodes.map((node, at) => [node, at]));
  const cellsEach = holders.length / nodes.length;
  const taken = nodes.map(() => 0);
  const cells = holders.map((node): GridCell => {
    const fragment = fragmentOf.get(node)!;
    return { fragment, rows: shareOf(shareOf(rows, nodes.length, fragment), cellsEach, taken[fragment]!++) };
  });
  const axes = new Map<string, GridAxis>();
  let stride = 1;
  for (const [index, count] of Object.entries(grid.intervals)) {
    const intervals = Array.from({ length: count }, (): GridCell[] => []);
    const intervalsOf = nodes.map((): number[] => []);
    for (const [at, cell] of cells.entries()) {
      const interval = Math.floor(at / stride) % count;
      intervals[interval]!.push(cell);
      intervalsOf[cell.fragment]!.push(interval);
    }
    for (const own of intervals) own.sort((a, b) => b.rows - a.rows);
    axes.set(index, { intervals, intervalsOf });
    stride *= count;
  }
  return axes;
}
