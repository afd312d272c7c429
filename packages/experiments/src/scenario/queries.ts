import { constant, InputError, Random, read, unknownName, within } from '@mixload/core';
import type { Choice, ClusterSpec, Distribution, Relation } from '@mixload/core';
import {
  custom,
  join,
  lookup,
  scan,
  sort,
  store,
  work,
  type MethodChoice,
  type OperatorDefinition,
  type Operator,
} from '@mixload/operators';
import { mix } from '@mixload/workloads';
import { LIMITS } from '../limits.js';
import { readKeys, readOrder } from './keys.js';
import { randomAmount, randomCount, randomSeconds, worstOf } from './random-values.js';
import {
  choice,
  count,
  list,
  mapping,
  oneOf,
  optional,
  positive,
  required,
  text,
  type Mapping,
} from './schema.js';

/** A class's query, from which each arrival gets a plan. */
export interface QueryTemplate {
  /** `errors` is a stream apart, so that making the estimates wrong changes nothing else. */
  readonly plan: (random: Random, errors: Random) => Operator;
  /** Plans to check before the run: at least one for each branch of a mix, with random sizes at their worst. */
  readonly samples: readonly Operator[];
}

export interface Catalog {
  readonly cluster: ClusterSpec;
  readonly relations: ReadonlyMap<string, Relation>;
}

/** Estimated over true sizes. */
export interface Estimates {
  readonly leaves: Distribution;
  readonly joins: Distribution;
}

/** How one plan's random values are found. */
interface Draws {
  readonly random: Random;
  readonly size: (value: Distribution) => number;
  readonly error: (value: Distribution) => number;
}

const RIGHT = constant(1);
export const RIGHT_ESTIMATES: Estimates = { leaves: RIGHT, joins: RIGHT };

const readPredicate = mapping({
  between: required((value) => list(count(0), 2, 2)(value) as [number, number]),
  fanout: optional(read.number),
  selectivity: optional(read.fraction),
});

function readFilter(value: unknown): boolean | number {
  return /^\s*[\d.+-]/.test(String(value)) ? positive(read.bytes)(value) : read.flag(value);
}

/** Reads the parts of one query. */
class QueryReader {
  #operators = 0;

  constructor(
    private readonly catalog: Catalog,
    private readonly estimates: Estimates,
  ) {}

  read(value: unknown): QueryTemplate {
    if (++this.#operators > LIMITS.operatorsPerQuery) {
      throw new InputError(`the query has too many parts; the limit is ${LIMITS.operatorsPerQuery}`);
    }
    if (typeof value === 'string' || typeof value === 'number') {
      return this.#scan({ scan: this.#relation(value).name });
    }
    return oneOf("a relation's name, or a query", this.#forms, value);
  }

  readonly #forms = {
    scan: (value: Mapping) => this.#scan(value),
    lookup: (value: Mapping) => this.#lookup(value),
    join: (value: Mapping) => this.#join(value),
    sort: (value: Mapping) => this.#sort(value),
    store: (value: Mapping) => this.#store(value),
    work: (value: Mapping) => mapping({ work: required((keys) => this.#work(keys)) })(value).work,
    use: (value: Mapping) => this.#custom(value),
    mix: (value: Mapping) => mapping({ mix: required((choices) => this.#mix(choices)) })(value).mix,
  };

  readonly #input = (value: unknown): QueryTemplate => {
    const input = this.read(value);
    if (input.samples.some((plan) => plan.kind === 'store')) {
      throw new InputError('a store gives no rows, so it can only be the outermost part of a query');
    }
    return input;
  };

  readonly #relation = (value: unknown): Relation => {
    const { relations } = this.catalog;
    const relation = relations.get(text(value));
    if (relation) return relation;
    throw new InputError(unknownName('relation', text(value), [...relations.keys()]));
  };

  #scan(value: Mapping): QueryTemplate {
    const keys = mapping({
      scan: required(this.#relation),
      selectivity: optional(randomAmount(read.fraction)),
      index: optional(text),
      nodes: optional(randomCount(1)),
    })(value);
    const { scan: relation, selectivity = constant(1), nodes } = keys;
    const index =
      keys.index === undefined ? undefined : within(['index'], () => indexOf(relation, keys.index));
    // A distribution with no upper end is cut off at what there is.
    const mostNodes = nodes?.max === Infinity ? relation.nodes.length : Infinity;
    return template([], (_, { size: draw, error, random }) =>
      scan(this.catalog.cluster, relation, {
        selectivity: Math.min(1, draw(selectivity)),
        index,
        nodes: nodes && Math.max(1, Math.min(mostNodes, Math.round(draw(nodes)))),
        error: error(this.estimates.leaves),
        random,
      }),
    );
  }

  #lookup(value: Mapping): QueryTemplate {
    const { index: name, ...keys } = mapping({
      lookup: required(this.#relation),
      index: optional((given) => given !== false && text(given)),
    })(value);
    const index = name !== false && within(['index'], () => indexOf(keys.lookup, name));
    const plan = lookup(this.catalog.cluster, keys.lookup, index);
    return { plan, samples: [plan(new Random(1))] };
  }

  #join(value: Mapping): QueryTemplate {
    const keys = mapping({
      join: required(list(this.#input, 2)),
      method: optional((method) => method as MethodChoice),
      split: optional(choice('split', ['hash', 'range'])),
      on: optional(text),
      graph: optional((graph) =>
        Array.isArray(graph) ? list(readPredicate)(graph) : choice('graph', ['chain', 'star'])(graph),
      ),
      filter: optional(readFilter),
      fanout: optional((fanout) => (Array.isArray(fanout) ? list(read.number)(fanout) : read.number(fanout))),
      rowSize: optional(positive(read.bytes)),
    })(value);
    const { join: inputs, rowSize: rowBytes, ...options } = keys;
    return template(inputs, (plans, draws) =>
      join(this.catalog.cluster, plans, {
        ...options,
        rowBytes,
        error: () => draws.error(this.estimates.joins),
      }),
    );
  }

  #sort(value: Mapping): QueryTemplate {
    // The operator checks its own options.
    const option = optional((given) => given as never);
    const { sort: input, ...options } = mapping({
      sort: required(this.#input),
      runs: option,
      mergePlan: option,
      keepLastRun: option,
      clusterSize: option,
      levels: option,
    })(value);
    return template([input], ([plan]) => sort(this.catalog.cluster, plan!, options));
  }

  #store(value: Mapping): QueryTemplate {
    const { cluster } = this.catalog;
    const keys = mapping({ store: required(this.#input) })(value);
    if (cluster.nodes.every((node) => node.disk.count === 0))
      throw new InputError('no node has a disk to store on');
    return template([keys.store], ([input]) => store(cluster, input!));
  }

  #work(value: unknown): QueryTemplate {
    const keys = mapping({
      cpu: optional(randomSeconds),
      disk: optional(randomSeconds),
      repeat: optional(randomCount(0, LIMITS.rounds)),
      memory: optional(randomAmount(read.bytes)),
      inputs: optional(list(this.#input, 0)),
      rows: optional(randomCount(0)),
      keys: optional(readKeys),
      order: optional(readOrder),
      rowSize: optional(positive(read.bytes)),
    })(value);
    const { repeat, cpu, disk, memory, rows, inputs = [] } = keys;
    const counts = within(['keys'], () => keys.keys?.(Math.max(1, Math.round(rows?.mean ?? 0))));
    const made = template(inputs, (plans, { size: draw, error }) =>
      work(this.catalog.cluster, {
        repeat,
        cpuSeconds: cpu,
        diskSeconds: disk,
        memoryBytes: memory && Math.ceil(draw(memory)),
        inputs: plans,
        rows: rows && Math.round(draw(rows)),
        rowBytes: keys.rowSize,
        keys: counts,
        order: keys.order,
        error: error(this.estimates.leaves),
      }),
    );
    const isFixed =
      inputs.length === 0 && [memory, rows, this.estimates.leaves].every((size) => size?.mean === size?.max);
    return isFixed ? { ...made, plan: () => made.samples[0]! } : made;
  }

  #custom({ inputs: written, ...choice }: Mapping): QueryTemplate {
    const inputs = within(['inputs'], () => list(this.#input, 0)(written ?? []));
    return template(inputs, (plans) =>
      custom(this.catalog.cluster, choice as Choice<OperatorDefinition>, plans),
    );
  }

  #mix(value: unknown): QueryTemplate {
    const readChoice = mapping({
      weight: optional(read.number),
      query: required((query) => readQuery(query, this.catalog, this.estimates)),
    });
    const choices = list(readChoice)(value)
      .map(({ weight = 1, query }) => ({ weight, value: query }))
      .filter(({ weight }) => weight > 0);
    if (choices.length === 0) throw new InputError('every weight is 0; expected one above 0');
    const pick = mix(choices);
    return {
      plan: (random, errors) => pick(random).plan(random, errors),
      samples: choices.flatMap(({ value }) => value.samples),
    };
  }
}

export function readQuery(value: unknown, catalog: Catalog, estimates: Estimates): QueryTemplate {
  return new QueryReader(catalog, estimates).read(value);
}

function template(
  inputs: readonly QueryTemplate[],
  make: (inputs: Operator[], draws: Draws) => Operator,
): QueryTemplate {
  const sampleAt = (at: number) => inputs.map(({ samples }) => samples[at % samples.length]!);
  const length = Math.max(1, ...inputs.map((input) => input.samples.length));
  return {
    plan: (random, errors) =>
      make(
        inputs.map((input) => input.plan(random, errors)),
        { random, size: (value) => value.draw(random), error: (value) => value.draw(errors) },
      ),
    samples: Array.from({ length }, (_, at) =>
      make(sampleAt(at), { random: new Random(1), size: worstOf, error: worstOf }),
    ),
  };
}

/** The index of that name, which may be left out if the relation has only one. */
function indexOf(relation: Relation, name: string | undefined): string {
  const names = Object.keys(relation.indexes);
  if (names.length === 0) throw new InputError(`${relation.name} has no index; add one under its "indexes"`);
  if (name === undefined && names.length > 1)
    throw new InputError(`missing; expected one of ${names.join(', ')}`);
  if (name !== undefined && !names.includes(name)) throw new InputError(unknownName('index', name, names));
  return name ?? names[0]!;
}
