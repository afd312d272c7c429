import { InputError } from '@mixload/core';
import { defaultPolicies, PolicyError, type PolicyChoices, type PolicyKind } from '@mixload/scheduler';
import type { Point } from '../experiment.js';
import { predictPoint } from '../predict/predict.js';
import type { PointResult } from '../result.js';
import { RunError } from '../run/run-error.js';
import type { Model } from '../scenario/model.js';
import { RIGHT_ESTIMATES } from '../scenario/queries.js';
import { isMapping } from '../scenario/schema.js';
import type { Watchdog } from '../sweep/watchdog.js';
import { limitsOf } from './judge.js';
import { isSteady } from './watch.js';

/** The share of the load at which a point is predicted, so that an error in demands cannot overload it. */
const LIGHTER = 2 / 3;

/** The policies that decide on a busy cluster as they do in the predictor's dry run. */
const FORESEEN: Readonly<Record<PolicyKind, readonly unknown[]>> = {
  admission: ['fcfs'],
  tree: ['as-written', 'left-deep', 'right-deep', 'right-deep-hybrid', 'bushy', 'bushy-min-memory'],
  memory: ['greedy', 'responsible', 'conservative', 'minimum', 'maximum', 'fixed', 'work-mem'],
  parallelism: ['maximum', 'fixed', 'as-planned', 'min-dp', 'max-dp', 'square-root'],
  assignment: ['round-robin', 'random', 'input', 'min-transfer', 'disk-nodes', 'diskless-nodes'],
};

/**
 * For each limit of each goal, its class's mean response as predicted at a lighter load, over that limit;
 * Infinity if it is overloaded even so. Undefined where the predictor is not to be believed.
 */
export function forecast(point: Point, watchdog: Watchdog): number[] | undefined {
  if (!isForeseen(point)) return undefined;
  const { model } = point;
  try {
    const first = predictPoint(lightened(model, LIGHTER), watchdog);
    // The few queries of a dry run can load some nodes far more than a long run would.
    const evenness = evennessOf(first);
    const { classes } =
      evenness > 0.95 ? first : predictPoint(lightened(model, LIGHTER * evenness), watchdog);
    return Object.values(classes).flatMap(({ goal, overloaded, response }) =>
      limitsOf(goal?.limits).map(([, seconds]) => (overloaded ? Infinity : (response.mean ?? 0) / seconds)),
    );
  } catch (error) {
    // If the fault is the scenario's, simulating it will say so.
    if ([InputError, PolicyError, RunError].some((kind) => error instanceof kind)) return undefined;
    throw error;
  }
}

/** Whether a point is free of all that the predictor leaves out and that could make a class faster. */
export function isForeseen({ model, data, sources }: Point): boolean {
  const { cluster, relations, policies } = model;
  const classes = [...model.classes.values()];
  const hasCode = data === undefined || Object.keys(sources).length > 0;
  return (
    !hasCode &&
    !JSON.stringify(data).includes('"plannedRows"') &&
    isSteady(model) &&
    areForeseen(policies, defaultPolicies) &&
    classes.every((each) => areForeseen(each.policies) && each.estimates === RIGHT_ESTIMATES) &&
    classes.every((each) => each.timeoutSeconds === undefined && !each.priority) &&
    [...relations.values()].every(({ popularity }) => !popularity) &&
    cluster.tempCache === 'none' &&
    cluster.replacement !== 'lru' &&
    !cluster.doubleBuffers
  );
}

/** A whole set that is chosen by name, as `auto` is, follows the load. */
const areForeseen = (policies: unknown = {}, defaults: PolicyChoices = {}) =>
  isMapping(policies) &&
  Object.entries<unknown>({ ...defaults, ...policies }).every(([kind, choice]) =>
    FORESEEN[kind as PolicyKind].includes(isMapping(choice) ? choice.use : choice),
  );

function lightened(model: Model, share: number): Model {
  const classes = [...model.classes].map(([name, spec]) => {
    const { perSecond, terminals = 0, thinkSeconds } = spec.arrivals.steady!;
    const steady =
      perSecond === undefined
        ? { terminals: Math.ceil(share * terminals), thinkSeconds }
        : { perSecond: share * perSecond };
    return [name, { ...spec, arrivals: { ...spec.arrivals, steady } }] as const;
  });
  return { ...model, classes: new Map(classes) };
}

/** The mean utilization of the busier resource, over the highest on any node. */
function evennessOf({ utilization, nodes }: Pick<PointResult, 'utilization' | 'nodes'>): number {
  const busierOf = ({ cpu, disk }: (typeof nodes)[number]) => Math.max(cpu.mean ?? 0, disk.mean ?? 0);
  return busierOf(utilization) / Math.max(...nodes.map(busierOf)) || 1;
}
