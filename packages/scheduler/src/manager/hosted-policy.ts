import { describeValue, InputError, type Logger, type Query, type Random } from '@mixload/core';
import type { SchedulerAction, SchedulerLike } from 'rxjs';
import type { Policies, PolicyContext, PolicyDefinition, PolicyKind } from '../policy.js';
import type { ResolvedPolicy } from '../resolve-policy.js';
import { GuardedObservable } from './guarded-observable.js';
import type { Loop } from './loop.js';
import { Operator } from './operator.js';
import type { PolicyTurn } from './options.js';
import { PolicyError } from './policy-error.js';
import { isWorkerCount } from './questions.js';
import { Stage } from './stage.js';

/** The method that each kind must have, and the one that it may. */
const METHODS: Readonly<Record<PolicyKind, readonly [string, string?]>> = {
  admission: ['next', 'whyWaiting'],
  tree: ['start', 'plan'],
  memory: ['grant'],
  parallelism: ['degree', 'workers'],
  assignment: ['choose', 'eligible'],
};

/** What the manager does for its policies. */
export interface Host {
  readonly loop: Loop;
  readonly logger: Logger;
  readonly turn: PolicyTurn;
  readonly classes: PolicyContext<unknown>['classes'];
  /** What policies share, by the function that made it. */
  readonly shared: Map<unknown, unknown>;
  /** False if the query was not waiting for admission. */
  reject(query: Query, reason: string): boolean;
  resize(stage: Stage, workers: number, reason: string): void;
  regrant(operator: Operator, bytes: number, maySuspend: boolean, reason: string): number;
  askAgain(): void;
}

/** A running policy, with all that is needed to blame it for what it does. */
export class HostedPolicy<Kind extends PolicyKind> {
  readonly name: string;
  readonly requires: PolicyDefinition['requires'];
  /** Whether it has its kind's optional method. */
  readonly hasOptional: boolean;
  readonly #identity: { readonly kind: Kind; readonly name: string };
  readonly #turn: PolicyTurn;
  readonly #loop: Loop;
  readonly #policy: Policies[Kind];
  /** By their length. */
  readonly #pendingWakes = new Map<number, number>();
  #wokenSeconds = -1;
  /** For its last answer. */
  reason: string;

  constructor({ definition, options }: ResolvedPolicy<Kind>, random: Random, host: Host) {
    const { loop } = host;
    this.name = this.reason = definition.name;
    this.requires = definition.requires;
    this.#identity = { kind: definition.kind, name: definition.name };
    this.#turn = host.turn;
    this.#loop = loop;
    try {
      this.#policy = this.#takeTurn(undefined, () =>
        definition.create(this.#contextOf(options, random, host)),
      );
    } catch (error) {
      throw error instanceof InputError ? error : this.#blame(undefined, error);
    }
    const [method, optional = ''] = METHODS[definition.kind];
    const has = (name: string) => typeof Reflect.get(Object(this.#policy) as object, name) === 'function';
    this.hasOptional = has(optional);
    if (!has(method)) {
      throw new InputError(`create() of "${this.name}" must return an object with a ${method}() method`);
    }
  }

  /** The answer is unknown because nothing holds a policy to its types. */
  ask(query: Query | undefined, question: (policy: Policies[Kind]) => unknown): unknown {
    this.reason = this.name;
    try {
      return this.#takeTurn(query, question);
    } catch (error) {
      throw this.#blame(query, error);
    }
  }

  error(query: Query | undefined, problem: string, options?: ErrorOptions): PolicyError {
    return new PolicyError(this.#identity, query, this.#loop.nowSeconds, problem, options);
  }

  badAnswer(query: Query | undefined, answer: unknown, expected: string): PolicyError {
    return this.error(query, `it answered ${describeValue(answer)}; expected ${expected}`);
  }

  #contextOf<Options>(options: Options, random: Random, host: Host): PolicyContext<Options> {
    const { loop, logger, classes, shared } = host;
    const context: PolicyContext<Options> = {
      options,
      random,
      logger,
      classes,
      shared: <State>(create: (context: PolicyContext<unknown>) => State) => {
        if (!shared.has(create)) shared.set(create, create(context));
        return shared.get(create) as State;
      },
      clock: this.#guardedClock(),
      events$: new GuardedObservable(loop.events, (call) => this.#guard(call)),
      explain: (reason) => void (this.reason = reason),
      reject: (query, reason = this.name) => {
        if (!host.reject(query, reason)) throw this.error(undefined, 'it can only reject a waiting query');
      },
      resize: (stage, workers) => {
        if (stage instanceof Stage && isWorkerCount(workers)) return host.resize(stage, workers, this.name);
        throw this.error(
          undefined,
          `it asked for ${describeValue(workers)} workers; expected a stage and a whole number from 1`,
        );
      },
      regrant: (operator, bytes, { maySuspend = false } = {}) => {
        if (operator instanceof Operator && bytes >= 0)
          return host.regrant(operator, bytes, maySuspend, this.name);
        throw this.error(
          undefined,
          `it asked to grant ${describeValue(bytes)}; expected an operator and bytes`,
        );
      },
      wake: (afterSeconds = 0) => {
        if (!(Number.isFinite(afterSeconds) && afterSeconds >= 0)) {
          throw this.error(undefined, `it asked to be woken after ${describeValue(afterSeconds)} s`);
        }
        this.#wakeAfter(afterSeconds, host);
      },
    };
    return context;
  }

  /** A policy that polls asks anew at each wake, once for each query. One timer of each length is enough for that. */
  #wakeAfter(seconds: number, host: Host): void {
    const pending = this.#pendingWakes;
    const count = pending.get(seconds) ?? 0;
    if (count > 0 && this.#wokenSeconds === this.#loop.nowSeconds) return;
    pending.set(seconds, count + 1);
    this.#loop.runAfter(seconds, () => {
      if (pending.get(seconds) === 1) pending.delete(seconds);
      else pending.set(seconds, pending.get(seconds)! - 1);
      this.#wokenSeconds = this.#loop.nowSeconds;
      host.askAgain();
    });
  }

  #takeTurn<T>(query: Query | undefined, call: (policy: Policies[Kind]) => T): T {
    const turn = this.#turn;
    // One policy's action can make an event that another listens to.
    const { policy: outer, query: outerQuery, isOver } = turn;
    turn.policy = this.#identity;
    turn.query = query;
    turn.isOver = false;
    const answer = call(this.#policy);
    if (isOver) turn.isOver = true;
    else [turn.policy, turn.query] = [outer, outerQuery];
    return answer;
  }

  /** For code of the policy's that runs when nobody has asked it anything. */
  #guard(call: () => void): void {
    try {
      this.#takeTurn(undefined, call);
    } catch (error) {
      this.#loop.fail(this.#blame(undefined, error));
    }
  }

  #blame(query: Query | undefined, cause: unknown): PolicyError {
    return cause instanceof PolicyError ? cause : this.error(query, `it threw ${String(cause)}`, { cause });
  }

  #guardedClock(): SchedulerLike {
    const { clock } = this.#loop;
    const guard = (call: () => void) => this.#guard(call);
    return {
      now: () => clock.now(),
      schedule: <T>(work: (this: SchedulerAction<T>, state: T) => void, delayMs = 0, state?: T) =>
        clock.schedule<T>(
          function (current) {
            guard(() => work.call(this, current as T));
          },
          delayMs,
          state,
        ),
    };
  }
}
