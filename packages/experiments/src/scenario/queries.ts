import { constant, InputError, read, unknownName } from '@mixload/core';
import { within } from '@mixload/core/internal';
import type { ClusterSpec, Costs, Relation } from '@mixload/core';
import { mix } from '@mixload/workloads';
import { LIMITS } from '../limits.js';
import { readDelete, readInsert, readLookup, readScan, readUpdate } from './query/access.js';
import { withOptions } from './query/named.js';
import { readAggregate, readCustom, readJoin, readSort, readStore, readWork } from './query/operators.js';
import { branchesOf, type FormName } from './query/shapes.js';
import { asPart, readSql } from './query/sql.js';
import { readSteps } from './query/steps.js';
import type { Estimates, QueryTemplate, Reader } from './query/template.js';
import { mapping, oneOf, required, text, type Mapping } from './schema.js';

export type { Estimates, QueryTemplate };

export interface Catalog {
  readonly cluster: ClusterSpec;
  readonly relations: ReadonlyMap<string, Relation>;
  /** As written, since each use may give them other options and estimates. */
  readonly queries: ReadonlyMap<string, unknown>;
}

const RIGHT = constant(1);
export const RIGHT_ESTIMATES: Estimates = { leaves: RIGHT, joins: RIGHT };

/** A dear filter or a wide key does not make spilling or messages any dearer. */
const FIXED_COSTS = [
  'startIo',
  'moveTempPage',
  'spillRow',
  'sendPage',
  'receivePage',
  'sendControl',
  'receiveControl',
];

/** Reads the parts of one query. */
class QueryReader implements Reader {
  readonly cluster: ClusterSpec;
  /** In the present branch of a mix, and in all branches. */
  #operators = 0;
  #parts = 0;
  /** The named queries that are being read, outermost first. */
  readonly #names: string[] = [];

  constructor(
    private readonly catalog: Catalog,
    readonly estimates: Estimates,
  ) {
    this.cluster = catalog.cluster;
  }

  read(value: unknown): QueryTemplate {
    if (++this.#operators > LIMITS.operatorsPerQuery) {
      throw new InputError(`the query has too many parts; the limit is ${LIMITS.operatorsPerQuery}`);
    }
    if (this.#names.length > 0 && ++this.#parts > LIMITS.namedParts)
      throw new InputError(`its named queries have too many parts; the limit is ${LIMITS.namedParts}`);
    if (typeof value !== 'string' && typeof value !== 'number')
      return oneOf("a relation's name, or a query", this.#forms, value);
    const { relations, queries } = this.catalog;
    const name = text(value);
    if (queries.has(name)) return this.#named(name, {});
    if (queries.size > 0 && !relations.has(name))
      throw new InputError(unknownName('relation or query', name, [...relations.keys(), ...queries.keys()]));
    return readScan({ scan: this.relation(name).name }, this);
  }

  readonly #forms: Record<FormName, (value: Mapping) => QueryTemplate> = {
    scan: this.#costed(readScan),
    lookup: this.#costed(readLookup),
    join: this.#costed(readJoin),
    sort: this.#costed(readSort),
    aggregate: this.#costed(readAggregate),
    store: this.#costed(readStore),
    insert: this.#costed(readInsert),
    delete: this.#costed(readDelete),
    update: this.#costed(readUpdate),
    work: (value: Mapping) => mapping({ work: required((keys) => readWork(keys, this)) })(value).work,
    steps: (value: Mapping) => readSteps(value, this, (step) => asPart(this.read(step))),
    sql: (value: Mapping) => readSql(value, (like) => asPart(this.read(like))),
    use: (value: Mapping) => this.#use(value),
    mix: (value: Mapping) => mapping({ mix: required((choices) => this.#mix(choices)) })(value).mix,
  };

  /** Lets a form take `cpuFactor`, which makes its own CPU work dearer or cheaper, and not its inputs'. */
  #costed(readForm: (value: Mapping, reader: Reader) => QueryTemplate) {
    return ({ cpuFactor, ...value }: Mapping): QueryTemplate => {
      if (cpuFactor === undefined || cpuFactor === null) return readForm(value, this);
      const factor = within(['cpuFactor'], () => read.number(cpuFactor));
      const { cluster, estimates, relation, input } = this;
      const scaled = Object.entries(cluster.costs).map(
        ([name, cost]) => [name, FIXED_COSTS.includes(name) ? cost : factor * cost] as const,
      );
      const costs = Object.fromEntries(scaled) as Record<keyof Costs, number>;
      return readForm(value, { cluster: { ...cluster, costs }, estimates, relation, input });
    };
  }

  readonly input = (value: unknown): QueryTemplate => {
    const input = asPart(this.read(value));
    const last = input.samples.find((plan) => plan.keepsRows);
    if (!last) return input;
    if (last.kind === 'steps')
      throw new InputError('steps pass no rows on, so they can only be the outermost part of a query');
    const what = last.kind === 'store' ? 'a store' : 'a change to a row';
    throw new InputError(`${what} gives no rows, so it can only be the outermost part of a query`);
  };

  readonly relation = (value: unknown): Relation => {
    const { relations } = this.catalog;
    const relation = relations.get(text(value));
    if (relation) return relation;
    throw new InputError(unknownName('relation', text(value), [...relations.keys()]));
  };

  /** A file's name has by now been replaced by its operator, so a name is a query's. */
  #use(value: Mapping): QueryTemplate {
    const { use, ...options } = value;
    const { queries } = this.catalog;
    if ((typeof use !== 'string' && typeof use !== 'number') || queries.size === 0)
      return readCustom(value, this);
    if (queries.has(text(use))) return this.#named(text(use), options);
    throw new InputError(unknownName('query', text(use), [...queries.keys()]), ['use']);
  }

  #named(name: string, options: Mapping): QueryTemplate {
    const { queries } = this.catalog;
    const names = this.#names;
    if (names.includes(name)) throw new InputError(`query "${name}" is a part of itself`);
    if (names.push(name) > LIMITS.namedDepth)
      throw new InputError(`named queries are nested too deeply; the limit is ${LIMITS.namedDepth}`);
    try {
      return this.read(withOptions(queries.get(name), options, (other) => queries.has(other)));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // Its path leads through the named query, which is not written here.
      const key = error.path.findLast((each) => Object.hasOwn(options, each));
      if (key !== undefined)
        throw new InputError(error.problem, error.path.slice(error.path.lastIndexOf(key)));
      throw new InputError(`in ${[name, ...error.path].join('.')}: ${error.problem}`);
    } finally {
      names.pop();
    }
  }

  /** Each branch may have as many parts as a whole query. */
  #branch(value: unknown): QueryTemplate {
    const outer = this.#operators;
    this.#operators = 0;
    const branch = this.read(value);
    this.#operators = outer;
    return branch;
  }

  #mix(value: unknown): QueryTemplate {
    const choices = branchesOf((query) => this.#branch(query))(value)
      .map(({ weight = 1, query }) => ({ weight, value: query }))
      .filter(({ weight }) => weight > 0);
    if (choices.length === 0) throw new InputError('every weight is 0; expected one above 0');
    const pick = mix(choices);
    return {
      plan: (random, errors) => pick(random).plan(random, errors),
      samples: choices.flatMap(({ value }) => value.samples),
      isLiveOnly: choices.some(({ value }) => value.isLiveOnly),
      sql: choices.every(({ value }) => value.sql)
        ? {
            draw: (random) => pick(random).sql!.draw(random),
            samples: choices.flatMap(({ value }) => value.sql!.samples),
          }
        : undefined,
    };
  }
}

export function readQuery(value: unknown, catalog: Catalog, estimates: Estimates): QueryTemplate {
  return new QueryReader(catalog, estimates).read(value);
}

/** Finds the faults of a named query where it is written, whether or not a class uses it. */
export function checkNamedQuery(name: string, catalog: Catalog): void {
  within([name], () => readQuery(catalog.queries.get(name), catalog, RIGHT_ESTIMATES));
}
