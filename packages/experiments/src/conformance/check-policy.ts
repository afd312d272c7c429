import type { PolicyChoice, PolicyChoices, PolicyDefinition } from '@mixload/scheduler';
import { InputError, read, within, type EndedEvent } from '@mixload/core';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { prepare } from '../experiment.js';
import { replayOf } from '../inspect/replay.js';
import { RunError } from '../run/run-error.js';
import { asWritten } from '../scenario/sweep.js';
import type { Scenario } from '../scenario/types.js';
import { StuckError, Watchdog } from '../sweep/watchdog.js';
import { ConformanceError, type CheckOptions } from './index.js';
import { prune } from './prune.js';
import { scenarios } from './scenarios.js';

const DEFAULT_RUNS = 50;
/** The scenarios are small, and a test that waits long for a policy in a loop would time out first. */
const DEFAULT_TIME_LIMIT_SECONDS = 2;

/** Each smaller case that is stuck too costs the whole time limit. */
const MAX_STUCK_TRIES = 5;
/** A fault that comes and goes can keep the generator shrinking for many minutes. Pruning still follows. */
const MAX_SHRINK_TRIES = 400;

export async function check(choice: PolicyChoice, options: CheckOptions): Promise<void> {
  const { seed = 1, policyTimeLimitSeconds = DEFAULT_TIME_LIMIT_SECONDS } = options;
  const numRuns = within(['runs'], () => read.count(options.runs ?? DEFAULT_RUNS, 1));
  const definition = (
    typeof choice === 'object' && choice !== null && 'use' in choice ? choice.use : choice
  ) as Partial<PolicyDefinition> | undefined;
  if (typeof definition?.create !== 'function' || !definition.kind)
    throw new InputError('expected a policy, or { use: policy, ...options }');

  const { kind, requires = {}, name } = definition;
  const partners = Object.fromEntries(Object.entries(requires).map(([other, names]) => [other, names[0]]));
  const withPolicy = (scenario: Scenario): Scenario => {
    const policies = { ...(scenario.policies as PolicyChoices), ...partners, [kind]: choice };
    // The one built-in that holds another policy to certain names.
    const isBound =
      JSON.stringify(policies.assignment).includes('"input"') &&
      ('parallelism' in partners || kind === 'parallelism');
    return {
      ...scenario,
      policies: isBound && kind !== 'assignment' ? { ...policies, assignment: 'random' } : policies,
    };
  };

  let stuckCount = 0;
  let lastFault: unknown;
  const breaksRule = async (scenario: Scenario) => {
    if (stuckCount >= MAX_STUCK_TRIES) return false;
    try {
      await checkOne(scenario, () => Watchdog.for({ policyTimeLimitSeconds }));
      return false;
    } catch (error) {
      // Only the policy's own options can be bad input that matters. A random scenario may just not fit its memory.
      if (error instanceof InputError && (lastFault || error.path[0] === 'classes')) return false;
      if (error instanceof StuckError) stuckCount++;
      lastFault = error;
      return true;
    }
  };
  let shrinkCount = 0;
  const property = fc.asyncProperty(scenarios(1).map(withPolicy), async (scenario) => {
    if (lastFault && shrinkCount++ >= MAX_SHRINK_TRIES) return true;
    return !(await breaksRule(scenario));
  });
  const { counterexample } = await fc.check(property, { seed, numRuns });
  if (!counterexample) return;
  if (lastFault instanceof InputError) throw lastFault;

  const hasPolicy = ({ policies }: Scenario) => policies !== 'auto' && policies?.[kind] === choice;
  const scenario = await prune(
    counterexample[0],
    async (smaller) => hasPolicy(smaller) && isFinite(smaller) && (await breaksRule(smaller)),
  );
  const text = stringify(asWritten(scenario), { aliasDuplicateObjects: false });
  const message = `policy "${name}" breaks a rule: ${(lastFault as Error).message}\n\nThe smallest scenario found:\n${text}`;
  throw new ConformanceError(message, scenario, { cause: lastFault });
}

const isFinite = ({ classes = {} }: Scenario) =>
  Object.values(classes).every(({ arrivals = {} }) => 'at' in arrivals || 'until' in arrivals);

/** The manager and the replication hold a policy to most rules. These are the others. */
async function checkOne(scenario: Scenario, newWatchdog: () => Watchdog): Promise<void> {
  const experiment = await prepare(scenario, newWatchdog());
  const runOnce = async () => {
    const watchdog = newWatchdog();
    const run = replayOf(experiment, {}).start(watchdog);
    const ends: EndedEvent[] = [];
    run.manager.ended$.subscribe({ next: (event) => ends.push(event), error() {} });
    await watchdog.finish(run, () => true);
    return ends;
  };

  const ends = await runOnce();
  const wrong = ends.find(
    ({ outcome, rows, query }) =>
      outcome === 'completed' &&
      !scenario.classes![query.className]!.estimates &&
      rows !== Math.round(query.plan.rows),
  );
  if (wrong)
    throw new RunError(
      `query ${wrong.query.id} gave ${wrong.rows} rows; expected ${Math.round(wrong.query.plan.rows)}`,
    );
  const summaryOf = (events: readonly EndedEvent[]) =>
    JSON.stringify(events.map((event) => ({ ...event, query: event.query.id })));
  if (summaryOf(ends) !== summaryOf(await runOnce()))
    throw new RunError(
      'two runs with one seed differ. Keep state inside create(), and use its random and its clock',
    );
}
