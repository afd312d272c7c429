import { sumOf } from '@mixload/core';
import { nodesOf, type PlanNode } from './plan-node.js';

/** Within a scenario's limits, with room for the parts that a node may add. */
const [MOST_NODES, MOST_LEVELS] = [200, 26];
/** A scan in more steps than this would take longer to simulate than it is worth. */
const MOST_LOOPED_PAGES = 2e6;
const PAGE_BYTES = 8192;

const levelsOf = (node: PlanNode): number =>
  1 + node.inputs.reduce((most, input) => Math.max(most, levelsOf(input)), 0);

/** What stands for a node that was not timed: the rows that pass through it. */
export const rowsHandledBy = (node: PlanNode) =>
  node.rows + (node.read?.readRows ?? 0) + sumOf(node.inputs, (input) => input.rows);

/** Makes stated work of the nodes that the simulator's operators cannot stand for, and of the least parts of a huge plan. */
export function simplify(root: PlanNode, rowSeconds: number): PlanNode {
  const secondsOf = (node: PlanNode) => node.seconds ?? rowSeconds * rowsHandledBy(node);
  let plan = withoutMisfits(root);
  for (let least = 1e-6; nodesOf(plan).length > MOST_NODES || levelsOf(plan) > MOST_LEVELS; least *= 2) {
    const fold = (node: PlanNode): PlanNode => {
      const inputs = node.inputs.map(fold);
      const isSlight = (input: PlanNode) => input.inputs.length === 0 && secondsOf(input) < least;
      const slight = inputs.filter(isSlight);
      const folds =
        slight.length > 0 &&
        (node.role === 'other' || (slight.length === inputs.length && secondsOf(node) < least));
      if (!folds) return { ...node, inputs };
      const seconds = sumOf([node, ...slight], secondsOf);
      return {
        ...asOther(node, 'the least parts of a large plan'),
        inputs: inputs.filter((input) => !isSlight(input)),
        seconds,
      };
    };
    plan = fold(plan);
  }
  return plan;
}

const asOther = (node: PlanNode, name: string): PlanNode => ({
  ...node,
  role: 'other',
  name,
  read: undefined,
});

function withoutMisfits(given: PlanNode): PlanNode {
  const node = { ...given, inputs: given.inputs.map(withoutMisfits) };
  const { role, read, rows, inputs, name } = node;
  const loopedPages =
    read && read.loops > 1
      ? read.loops + read.readRows * (read.index ? 1 : read.storedBytes / PAGE_BYTES)
      : 0;
  if (loopedPages > MOST_LOOPED_PAGES) return asOther(node, `${name} in very many loops`);
  const makesRowsFromNone = rows > 0 && inputs.some((input) => input.rows === 0);
  return role !== 'other' && role !== 'gather' && makesRowsFromNone
    ? asOther(node, `${name} of an empty input`)
    : node;
}
