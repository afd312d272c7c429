import { sizingOf } from '../../estimate.js';
import { definePolicy } from '../../policy.js';
import type { OperatorView } from '../../views.js';
import { lowest } from './lowest.js';

/** The inputs whose nodes are known. One that is not placed yet stands for its own. */
function placedInputs(operator: OperatorView): OperatorView[] {
  return operator.inputs.flatMap((input) => (input.nodes ? input : placedInputs(input)));
}

/** Spreads each operator's amount evenly over its nodes. */
function byNode(operators: readonly OperatorView[], amountOf: (operator: OperatorView) => number): number[] {
  const amounts: number[] = [];
  for (const operator of operators) {
    const share = amountOf(operator) / operator.nodes!.length;
    for (const id of operator.nodes!) amounts[id] = (amounts[id] ?? 0) + share;
  }
  return amounts;
}

export const input = definePolicy({
  kind: 'assignment',
  name: 'input',
  about: 'Runs an operator on the nodes of the input whose degree it took. Only with min-dp or max-dp.',
  options: {},
  requires: { parallelism: ['min-dp', 'max-dp'] },
  create: ({ random }) => ({
    eligible(count, operator, cluster) {
      const followed = placedInputs(operator).find(({ nodes }) => nodes!.length === count);
      return followed?.nodes!.map((id) => cluster.nodes[id]!) ?? cluster.nodes;
    },
    choose: (count, candidates) => random.sample(candidates, count),
  }),
});

/** Holds to the nodes that score lowest, and waits for those if they have no room. */
const bestPlaced = (name: string, about: string, scoresFor: (operator: OperatorView) => number[]) =>
  definePolicy({
    kind: 'assignment',
    name,
    about,
    options: {},
    create: ({ random }) => ({
      eligible(count, operator, { nodes }) {
        const scores = scoresFor(operator);
        const worst = nodes.map(({ id }) => scores[id] ?? 0).sort((a, b) => a - b)[count - 1]!;
        return nodes.filter(({ id }) => (scores[id] ?? 0) <= worst);
      },
      choose(count, candidates, operator) {
        const scores = scoresFor(operator);
        return lowest(count, candidates, random, ({ id }) => scores[id] ?? 0);
      },
    }),
  });

export const minTransfer = bestPlaced(
  'min-transfer',
  "Takes the nodes that hold the most of the operator's input.",
  (operator) => byNode(placedInputs(operator), ({ plan }) => -plan.rows * plan.rowBytes),
);

const leavesOf = (operator: OperatorView): OperatorView[] =>
  operator.inputs.length > 0 ? operator.inputs.flatMap(leavesOf) : operator.nodes ? [operator] : [];

export const leastScanWork = bestPlaced(
  'least-scan-work',
  "Takes the nodes that read the fewest pages for the operator's inputs.",
  (operator) =>
    byNode(leavesOf(operator), (leaf) => leaf.plan.demand(sizingOf(leaf, leaf.nodes!.length)).pagesRead),
);
