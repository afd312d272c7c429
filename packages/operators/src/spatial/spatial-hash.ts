import { InputError, unknownName, type AnyOptions, type ClusterSpec, type Rectangles } from '@mixload/core';
import type { JoinOptions } from '../join/build-join.js';
import { defineJoinMethod } from '../join/method.js';
import { ACTUAL_ROWS, RECTANGLES, type Operator } from '../operator.js';
import type { SpatialPredicate } from './boxes.js';
import { Pairing } from './pairing.js';
import { SpatialJoin } from './spatial-join.js';

const PREDICATES: readonly SpatialPredicate[] = ['intersects', 'contains'];
const FOR_KEYS = ['fanout', 'rows', 'matches', 'graph', 'on', 'filter', 'split'] as const;

/** Lo and Ravishankar, "Spatial Hash-Joins". It is not among `builtInJoinMethods`, any of which can stand in for another. */
export const spatialHash = defineJoinMethod({
  kind: 'join',
  name: 'spatial-hash',
  about: 'Joins two inputs by their rectangles, in buckets that grow around the first.',
  options: {
    predicate: {
      about: 'What a rectangle of the first input does to one of the second: intersects or contains.',
      default: 'intersects',
      read(value) {
        const predicate = PREDICATES.find((name) => name === value);
        if (!predicate) throw new InputError(unknownName('predicate', String(value), PREDICATES));
        return predicate;
      },
    },
  },
  create() {
    throw new InputError('spatial-hash joins by rectangles, so it cannot stand in for a join by keys');
  },
});

export function spatialJoin(
  cluster: ClusterSpec,
  inputs: readonly Operator[],
  { predicate }: AnyOptions,
  options: JoinOptions,
): Operator {
  const { name } = spatialHash;
  if (inputs.length !== 2) throw new InputError(`got ${inputs.length} inputs; ${name} joins two`, ['join']);
  const stray = FOR_KEYS.find((key) => options[key] !== undefined && options[key] !== false);
  if (stray) throw new InputError(`it is for joins by keys; in ${name} the rectangles decide`, [stray]);
  const [inner, outer] = inputs.map(rectanglesOf);
  const pairing = Pairing.of(inner!, outer!, predicate as SpatialPredicate);
  // As in any join: the geometric mean of its inputs' errors, and its own.
  const error = inputs.reduce(
    (product, input) => product * Math.sqrt(input.rows / input[ACTUAL_ROWS] || 1),
    options.error?.() ?? 1,
  );
  const { rowBytes = Math.max(...inputs.map((input) => input.rowBytes)) } = options;
  return new SpatialJoin(cluster, inputs, { method: name, pairing, rows: pairing.pairs * error, rowBytes });
}

function rectanglesOf(input: Operator, at: number): Rectangles {
  const rectangles = input[RECTANGLES]();
  if (rectangles) return rectangles;
  const relation = input.fragmentsOf;
  const problem =
    relation && !relation.rectangles
      ? `${relation.name} has no rectangles; give the relation "rectangles"`
      : relation
        ? `${input.label} has "loops", which a spatial join cannot take`
        : `the rows of ${input.label} have no rectangles; expected a scan of a relation that has them, or a sort of one`;
  throw new InputError(problem, ['join', at]);
}
