import { drawRectangles, InputError, Random, read } from '@mixload/core';
import { resolveChoice, within } from '@mixload/core/internal';
import type { AnyOptions, PlugIn, Rectangles } from '@mixload/core';
import { checkCount, RectangleList } from '../file/rectangle-list.js';
import {
  choice,
  count,
  integer,
  list,
  mapping,
  mismatch,
  oneOf,
  optional,
  ownFile,
  required,
} from './schema.js';
import type { Mapping } from './schema.js';
import { shaped } from './shape.js';

/** Rectangles that a user's own file makes. */
export interface RectangleSource<Options = AnyOptions> extends PlugIn<Options> {
  readonly kind: 'rectangles';
  /** Four numbers for each row. */
  create(context: { readonly options: Options; readonly rows: number }): ArrayLike<number>;
}

interface Supply {
  /** The relation's rows, where the rectangles decide them, held against what it states. */
  rowsFor?(rows: number | undefined, bytes: number | undefined): number;
  make(rows: number, relation: string): Rectangles;
}

export const SCATTERS = ['uniform', 'clustered'] as const;

/** All points of a sweep get the same array, and with it all that joins have worked out about it. */
const drawn = new Map<string, WeakRef<Rectangles>>();
const forgetter = new FinalizationRegistry<string>((key) => drawn.get(key)?.deref() ?? drawn.delete(key));

const readScatter = mapping({
  generate: required(choice('kind of rectangles', SCATTERS), 'How they are scattered over the unit square.'),
  side: optional(read.fraction, "The longest side of a rectangle, as a share of the square's."),
  clusterSide: optional(read.fraction, 'The longest side of a cluster.'),
  clusterRows: optional(count(1), 'The rectangles in each cluster.'),
  seed: optional(integer, 'Relations with the same seed get the same draws.'),
});

/** The clusters' keys are allowed beside `uniform`, so that a sweep can compare the two. */
function generated(value: Mapping): Supply {
  const { generate, side = 0.004, clusterSide = 0.04, clusterRows = 200, seed } = readScatter(value);
  const clusters = generate === 'clustered' ? { side: clusterSide, rows: clusterRows } : undefined;
  return {
    make(rows, relation) {
      checkCount(rows);
      const key = JSON.stringify([rows, side, clusters, seed ?? relation]);
      const known = drawn.get(key)?.deref();
      if (known) return known;
      const random = new Random(seed ?? 1).stream(
        seed === undefined ? `rectangles/${relation}` : 'rectangles',
      );
      const rectangles = drawRectangles(rows, { side, clusters }, random);
      drawn.set(key, new WeakRef(rectangles));
      forgetter.register(rectangles, key);
      return rectangles;
    },
  };
}

/** A source that gives the same array again spares its checks, and the joins' work. */
const checked = new WeakSet<Rectangles>();

function custom(value: Mapping): Supply {
  const noun = 'source of rectangles';
  const family = { kind: 'rectangles', noun, fullNoun: noun, builtIns: {} } as const;
  const { definition, options } = resolveChoice<RectangleSource>(family, value);
  return {
    make(rows) {
      checkCount(rows);
      const numbers = definition.create({ options, rows });
      if (numbers?.length !== 4 * rows)
        throw mismatch(numbers?.length, `${4 * rows} numbers from "${definition.name}", four for each row`);
      if (numbers instanceof Float64Array && checked.has(numbers)) return numbers;
      const made = new RectangleList(definition.name);
      for (let row = 0; row < rows; row++) {
        const corners = [0, 1, 2, 3].map((at) => numbers[4 * row + at]!);
        within([row], () => made.add(corners.every(Number.isNaN) ? undefined : corners));
      }
      if (!(numbers instanceof Float64Array)) return made.rectangles;
      checked.add(numbers);
      return numbers;
    },
  };
}

function coordinate(value: unknown): number {
  const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
  if (Number.isFinite(number)) return number as number;
  throw mismatch(value, 'a number');
}
shaped(coordinate, 'signed');

function listed(entries: readonly unknown[]): RectangleList {
  const all = new RectangleList('the list');
  list((entry) => all.add(entry === null ? undefined : list(coordinate, 4, 4)(entry)), 0)(entries);
  return all;
}

const given = ({ name, rectangles }: RectangleList): Supply => ({
  make: () => rectangles,
  rowsFor(stated, bytes) {
    const rows = rectangles.length / 4;
    if (bytes !== undefined)
      throw new InputError(`${name} decides its rows; give "rowSize" in place of "size"`, ['size']);
    if (stated === undefined || stated === rows) return rows;
    const without = rectangles.filter(Number.isNaN).length / 4;
    const note = without > 0 ? `, counting ${without} with no geometry` : '';
    throw new InputError(`got ${stated}, but ${name} has ${rows}${note}`, ['rows']);
  },
});

/** A file's name has by now been replaced by what it holds. */
export function readRectangles(value: unknown): Supply {
  if (value instanceof RectangleList) return given(value);
  if (Array.isArray(value)) return given(listed(value));
  if (SCATTERS.some((name) => name === value)) return generated({ generate: value });
  if (typeof value === 'string')
    throw new InputError("only a scenario's own relations can name a file of rectangles");
  return oneOf(
    'a file, a list of rectangles, or a way to make them',
    { generate: generated, use: custom },
    value,
  );
}
shaped(readRectangles, [
  { names: SCATTERS },
  'file',
  list(list(coordinate, 4, 4), 0),
  readScatter,
  ownFile('A source of rectangles in a file of your own.'),
]);
