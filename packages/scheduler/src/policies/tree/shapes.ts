import type { JoinGraph, Plan } from '@mixload/core';

/** Makes one tree of a graph. `written` is the tree as the query has it, over the graph's first inputs. */
export type Shape = (graph: JoinGraph, written: Plan) => Plan;

/** The plan with each of its join graphs in a new shape, and each leaf passed through `leaf`. */
export function reshape(plan: Plan, shape: Shape, leaf = (each: Plan) => each): Plan {
  const inner = (input: Plan) => reshape(input, shape, leaf);
  if (plan.graph) return shape(plan.graph.over(plan.graph.inputs.map(inner)), plan);
  if (plan.inputs.length === 0) return leaf(plan);
  return plan.withInputs?.(plan.inputs.map(inner)) ?? plan;
}

/** A tree's leaves, build side first, as positions among its graph's inputs. */
function writtenOrder(written: Plan, inputs = written.graph!.inputs): number[] {
  const at = inputs.indexOf(written);
  return at >= 0 ? [at] : written.inputs.flatMap((input) => writtenOrder(input, inputs));
}

/** Adds the inputs one at a time, in their written order as far as the predicates allow. */
export function linear(graph: JoinGraph, written: Plan, add: (tree: Plan, input: Plan) => Plan): Plan {
  const rest = writtenOrder(written).map((at) => graph.inputs[at]!);
  const takeNext = (tree: Plan) =>
    rest.splice(
      rest.findIndex((input) => graph.connects(tree, input)),
      1,
    )[0]!;
  const first = rest.shift()!;
  let tree = graph.join(first, takeNext(first));
  while (rest.length > 0) tree = add(tree, takeNext(tree));
  return tree;
}

export const leftDeep: Shape = (graph, written) =>
  linear(graph, written, (tree, input) => graph.join(tree, input));

export const rightDeep: Shape = (graph, written) =>
  linear(graph, written, (tree, input) => graph.join(input, tree));

/** Keeps a tree that is not written left-deep. Otherwise it joins neighbours in pairs, the smaller building. */
export const bushy: Shape = (graph, written) => {
  const { inputs } = written.graph!;
  const isLeftDeep = (plan: Plan): boolean =>
    inputs.includes(plan) || (inputs.includes(plan.inputs[1]!) && isLeftDeep(plan.inputs[0]!));
  const copy = (plan: Plan): Plan =>
    graph.inputs[inputs.indexOf(plan)] ?? graph.join(copy(plan.inputs[0]!), copy(plan.inputs[1]!));
  if (inputs.length === 2 || !isLeftDeep(written)) return copy(written);

  const bytesOf = (plan: Plan) => plan.rows * plan.rowBytes;
  let trees = writtenOrder(written).map((at) => graph.inputs[at]!);
  while (trees.length > 1) {
    const round: Plan[] = [];
    for (let first; (first = trees.shift());) {
      const at = trees.findIndex((other) => graph.connects(first, other));
      const [second] = at < 0 ? [] : trees.splice(at, 1);
      if (!second) round.push(first);
      else
        round.push(bytesOf(second) < bytesOf(first) ? graph.join(second, first) : graph.join(first, second));
    }
    trees = round;
  }
  return trees[0]!;
};
