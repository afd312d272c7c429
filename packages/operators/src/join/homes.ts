import type { ClusterSpec } from '@mixload/core';
import type { Operator } from '../operator.js';
import { wholeInputs } from './instances.js';
import type { JoinSpec } from './join.js';

/** Where the inputs of a join lie, for a method that leaves them there. Sizes are estimates. */
export interface Homes {
  /** Those of its instances: all on which any input may lie. */
  readonly nodes: readonly number[];
  readonly inputs: readonly {
    readonly rows: number;
    readonly nodes: ReadonlySet<number>;
    /** Whether the join key decides a row's node. Where that holds of both inputs, it does so alike. */
    readonly isPlacedByKey: boolean;
  }[];
  readonly resultRows: number;
}

export function homesOf(cluster: ClusterSpec, { inputs, on, rows }: JoinSpec): Homes {
  // An operator that the policies have yet to place may come to run on any node.
  const nodesOf = ({ site, inputs, blockingInputs }: Operator): Iterable<number> =>
    site === 'with-input'
      ? nodesOf(inputs[blockingInputs]!)
      : typeof site === 'string'
        ? cluster.nodes.keys()
        : site;
  const areWhole = wholeInputs(inputs, on);
  const homes = inputs.map((input, at) => ({
    rows: input.rows,
    nodes: new Set(nodesOf(input)),
    isPlacedByKey: areWhole[at]!,
  }));
  return {
    nodes: [...cluster.nodes.keys()].filter((id) => homes.some(({ nodes }) => nodes.has(id))),
    inputs: homes,
    resultRows: rows,
  };
}
