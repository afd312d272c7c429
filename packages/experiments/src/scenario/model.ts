import { InputError, read, sumOf } from '@mixload/core';
import { within } from '@mixload/core/internal';
import type { MigrationOptions } from '@mixload/operators';
import { workSeconds, type PolicyChoices } from '@mixload/scheduler';
import { fitShape } from '../fit/task.js';
import { LIMITS } from '../limits.js';
import type { Goal } from '../result.js';
import { arrivalShapes, readArrivals, type Arrivals } from './arrivals.js';
import { readClient, type DrawClient } from './client.js';
import { clusterShape, readCluster } from './cluster.js';
import { readGoal } from './goal.js';
import { readMigration } from './migration.js';
import { readClassPolicies, readPolicies, sweepShape } from './policies.js';
import { readPrices, type Prices } from './prices.js';
import { checkNamedQuery, readQuery, RIGHT_ESTIMATES } from './queries.js';
import type { Catalog, Estimates, QueryTemplate } from './queries.js';
import { queryShape } from './query/shapes.js';
import { randomAmount } from './random-values.js';
import { readRelation } from './relations.js';
import { readRun, type RunSettings } from './run-settings.js';
import {
  formatVersion,
  integer,
  isMapping,
  later,
  mapping,
  named,
  optional,
  override,
  positive,
  required,
  text,
  type Mapping,
} from './schema.js';
import { shaped, type Shape } from './shape.js';
import { readTraceKeys, TracedClasses } from './traced.js';
import { withWorkload, workloadShape } from './workload.js';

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
  readonly prices: Prices | undefined;
  readonly warnings: readonly string[];
}

const readFactor = randomAmount(positive(read.number));
const readFactors = mapping({
  leaves: optional(readFactor, 'The estimate over the truth, for each scan and each work.'),
  joins: optional(readFactor, 'The same, for each predicate of a join.'),
});

function readEstimates(value: unknown): Estimates {
  const isSplit = isMapping(value) && ('leaves' in value || 'joins' in value);
  return override(RIGHT_ESTIMATES, isSplit ? readFactors(value) : { leaves: readFactor(value) });
}
shaped(readEstimates, { name: 'estimates', is: () => [readFactor, readFactors] });

const classKeys = (readTraced: (keys: Mapping) => Arrivals) =>
  mapping({
    arrivals: required(
      shaped((keys: unknown) => readArrivals(keys, readTraced), [...arrivalShapes, readTraceKeys]),
      'When its queries come.',
    ),
    query: later(queryShape, "What each arrival runs: a relation's name, or a mapping."),
    client: optional(readClient, 'Who sends them, for policies that ask.'),
    estimates: optional(readEstimates, "The estimate over the truth, in place of the scenario's."),
    priority: optional(integer, 'Higher goes first, where a policy or a resource heeds it. 0 by default.'),
    goal: optional(readGoal, 'Limits on response time.'),
    timeout: optional(positive(read.seconds), 'From arrival. The query is then cancelled.'),
    policies: optional(readClassPolicies, 'Its own, for any decision but admission.'),
  });

const readTop = mapping({
  classes: later(
    { values: { name: 'class', is: () => classKeys(() => undefined as never) } },
    'The kinds of work, by name.',
  ),
  relations: later({ values: readRelation }, 'The stored data, by name.'),
  cluster: later(clusterShape, 'The machine.'),
  policies: optional(
    readPolicies,
    "A policy for each decision; or auto, which works from the classes' goals.",
  ),
  migration: optional(readMigration, 'Moves fragments between disks as queries run.'),
  workload: later(workloadShape, 'A benchmark that brings relations, queries and classes.'),
  queries: later({ values: queryShape }, 'Queries that classes use by name.'),
  estimates: optional(readEstimates, 'What policies see, over the truth. 1 by default.'),
  run: later(readRun, 'How long it runs, and how often.'),
  sweep: later(sweepShape, 'Lists of values, by dotted path or $variable. Every combination is run.'),
  fit: later(fitShape, 'What mixload fit may set, and the timings to fit.'),
  prices: optional(readPrices, 'What hardware costs, for mixload tune.'),
  name: optional(text, 'The title of its report.'),
  version: optional(formatVersion, 'Of the format.'),
  $schema: later(text, 'For editors. It is ignored.'),
});

export const scenarioShape: Shape = readTop;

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
    prices: top.prices,
    warnings: traced.warnings,
  };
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
  } = classKeys(readTraced)(value);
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
