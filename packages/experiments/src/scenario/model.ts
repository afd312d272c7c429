import { InputError, read, sumOf, within } from '@mixload/core';
import type { MigrationOptions } from '@mixload/operators';
import { workSeconds, type PolicyChoices } from '@mixload/scheduler';
import { LIMITS } from '../limits.js';
import type { Goal } from '../result.js';
import { readArrivals, type Arrivals } from './arrivals.js';
import { readClient, type DrawClient } from './client.js';
import { readCluster } from './cluster.js';
import { readMigration } from './migration.js';
import { checkNamedQuery, readQuery, RIGHT_ESTIMATES } from './queries.js';
import type { Catalog, Estimates, QueryTemplate } from './queries.js';
import { randomAmount } from './random-values.js';
import { readRelation } from './relations.js';
import { readRun, type RunSettings } from './run-settings.js';
import {
  integer,
  isMapping,
  mapping,
  mismatch,
  named,
  optional,
  override,
  positive,
  required,
  text,
  type Mapping,
} from './schema.js';
import { TracedClasses } from './traced.js';
import { withWorkload } from './workload.js';

export interface ClassModel {
  readonly arrivals: Arrivals;
  /** Absent only where arrivals from code bring their own queries. */
  readonly query: QueryTemplate | undefined;
  /** Whether that query is only the mean of those that a trace brings. */
  readonly isTraced: boolean;
  readonly client: DrawClient | undefined;
  readonly estimates: Estimates;
  readonly priority: number | undefined;
  readonly goal: Goal | undefined;
  readonly timeoutSeconds: number | undefined;
  readonly policies: PolicyChoices | 'auto' | undefined;
}

/** One point of a scenario: checked, in plain units, and with the defaults filled in. */
export interface Model extends Catalog {
  readonly name: string | undefined;
  readonly classes: ReadonlyMap<string, ClassModel>;
  readonly policies: PolicyChoices | 'auto' | undefined;
  readonly migration: MigrationOptions | undefined;
  readonly run: RunSettings;
  readonly warnings: readonly string[];
}

const later = optional((value) => value);

/** The manager checks these, and their options, as it starts. */
const policiesKey = optional((value) => {
  if (value === 'auto') return value;
  if (!isMapping(value)) throw mismatch(value, 'auto, or a mapping such as { memory: greedy }');
  return Object.fromEntries(Object.entries(value).filter(([, choice]) => choice !== null)) as PolicyChoices;
});

const readFactor = randomAmount(positive(read.number));
const readFactors = mapping({ leaves: optional(readFactor), joins: optional(readFactor) });

function readEstimates(value: unknown): Estimates {
  const isSplit = isMapping(value) && ('leaves' in value || 'joins' in value);
  return override(RIGHT_ESTIMATES, isSplit ? readFactors(value) : { leaves: readFactor(value) });
}

const readTop = mapping({
  classes: later,
  relations: later,
  cluster: later,
  policies: policiesKey,
  migration: optional(readMigration),
  workload: later,
  queries: later,
  estimates: optional(readEstimates),
  run: later,
  sweep: later,
  fit: later,
  name: optional(text),
  version: optional((value) => {
    if (value !== 1 && value !== '1') throw mismatch(value, '1, the only version that this release reads');
  }),
  $schema: later,
});

function readCatalog(top: ReturnType<typeof readTop>): { catalog: Catalog; defaultClasses: unknown } {
  const cluster = within(['cluster'], () => readCluster(top.cluster ?? {}));
  const { relations: written, queries, ownQueries, defaultClasses } = withWorkload(top);
  const readRelations = named(
    'relations',
    (value, name) => readRelation(value, name, cluster),
    LIMITS.relations,
  );
  const relations = within(['relations'], () => readRelations(written));
  if (queries.size > LIMITS.queries)
    throw new InputError(`got ${queries.size} queries; the limit is ${LIMITS.queries}`, ['queries']);
  const both = [...queries.keys()].find((name) => relations.has(name));
  if (both !== undefined) {
    const path = [ownQueries.includes(both) ? 'queries' : 'relations', both];
    throw new InputError('a relation and a query have this name; expected a name of its own for each', path);
  }
  const catalog = { cluster, relations, queries };
  within(['queries'], () => ownQueries.forEach((name) => checkNamedQuery(name, catalog)));
  return { catalog, defaultClasses };
}

export function readModel(scenario: unknown): Model {
  const top = readTop(scenario);
  const { catalog, defaultClasses } = readCatalog(top);
  const writtenClasses = top.classes ?? defaultClasses;
  const traced = new TracedClasses(writtenClasses);
  const readClasses = named(
    'classes',
    (value, name) =>
      readClass(value, catalog, top.estimates ?? RIGHT_ESTIMATES, (keys) => traced.read(keys, name)),
    LIMITS.classes,
  );
  const classes = within(['classes'], () => readClasses(writtenClasses));
  if (classes.size === 0) throw new InputError('there is none; expected at least one class', ['classes']);
  const run = within(['run'], () =>
    readRun(
      top.run ?? {},
      [...classes.values()].some(({ arrivals }) => arrivals.isEndless),
    ),
  );
  checkVolume(classes, run);
  return {
    name: top.name,
    ...catalog,
    classes,
    policies: top.policies,
    migration: top.migration,
    run,
    warnings: traced.warnings,
  };
}

const limit = optional(positive(read.seconds));
const readLimits = mapping({ mean: limit, p50: limit, p95: limit, p99: limit });

function readGoal(value: unknown): Goal {
  const entries = Object.entries<number | undefined>(readLimits(value)).filter(
    ([, seconds]) => seconds !== undefined,
  );
  if (entries.length === 0) throw new InputError('it is empty; expected a goal such as { p95: 200 ms }');
  return Object.fromEntries(entries);
}

function readClass(
  value: unknown,
  catalog: Catalog,
  common: Estimates,
  readTraced: (keys: Mapping) => Arrivals,
): ClassModel {
  const {
    arrivals,
    priority,
    goal,
    timeout,
    policies,
    estimates = common,
    ...keys
  } = mapping({
    arrivals: required((keys) => readArrivals(keys, readTraced)),
    query: later,
    client: optional(readClient),
    estimates: optional(readEstimates),
    priority: optional(integer),
    goal: optional(readGoal),
    timeout: optional(positive(read.seconds)),
    policies: policiesKey,
  })(value);
  const written = keys.query ?? arrivals.meanQuery;
  const query =
    written === undefined ? undefined : within(['query'], () => readQuery(written, catalog, estimates));
  if (!query && arrivals.kind !== 'custom') throw new InputError('missing; each class needs one', ['query']);
  if (arrivals.steady?.thinkSeconds === 0 && query?.samples.every((plan) => workSeconds(plan) === 0)) {
    throw new InputError('its terminals never think and its query takes no time, so time would never pass', [
      'query',
    ]);
  }
  if (policies !== 'auto' && policies?.admission !== undefined) {
    throw new InputError(
      'one admission policy serves all classes; set it in the scenario\'s own "policies"',
      ['policies', 'admission'],
    );
  }
  return {
    arrivals,
    query,
    isTraced: written !== keys.query,
    client: keys.client,
    estimates,
    priority,
    goal,
    timeoutSeconds: timeout,
    policies,
  };
}

function checkVolume(classes: ReadonlyMap<string, ClassModel>, { durationSeconds }: RunSettings): void {
  const terminals = sumOf(classes.values(), ({ arrivals }) =>
    arrivals.kind === 'closed' ? arrivals.burst : 0,
  );
  if (terminals > LIMITS.terminals) {
    throw new InputError(`got ${terminals} terminals in all; the limit is ${LIMITS.terminals}`, ['classes']);
  }
  for (const [name, { arrivals }] of classes) {
    const { span, steady: { perSecond = 0 } = {} } = arrivals;
    const expected =
      perSecond * (Math.min(durationSeconds, span.untilSeconds ?? Infinity) - (span.fromSeconds ?? 0));
    if (!(expected > LIMITS.arrivals)) continue;
    const problem = `about ${expected.toExponential(0)} queries would arrive; the limit is ${LIMITS.arrivals.toExponential(0)}`;
    throw new InputError(problem, ['classes', name, 'arrivals']);
  }
}
