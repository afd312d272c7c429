import { setImmediate as nextTurn } from 'node:timers/promises';
import { createContext, Script } from 'node:vm';
import { formatSeconds, InputError } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';
import type { PolicyTurn } from '@mixload/scheduler/internal';
import type { Replication, Sample } from '../run/replication.js';
import { RunError } from '../run/run-error.js';

export interface TimeLimit {
  /** The real time after which a policy that has not returned stops the run. 20 by default. */
  readonly policyTimeLimitSeconds?: number;
}

/** Code ran past the time limit. */
export class StuckError extends RunError {}

const DEFAULT_TIME_LIMIT_SECONDS = 20;
/** How long a run keeps its thread. Each slice costs the start of a timer's thread. */
const SLICE_MS = 200;
const MAX_TIMEOUT_MS = 2 ** 32 - 1;

let sandbox: { script: Script; context: { work?: () => unknown } } | undefined;

/** Stops code that never returns. A script's timeout is the one way to do that from the same thread. */
export class Watchdog {
  /** For the workload manager to keep up to date. */
  readonly turn: PolicyTurn = { isOver: true };

  constructor(readonly limitSeconds = DEFAULT_TIME_LIMIT_SECONDS) {}

  static for({ policyTimeLimitSeconds: seconds }: TimeLimit): Watchdog {
    if (seconds === undefined || seconds > 0) return new Watchdog(seconds);
    throw new InputError(`got ${describeValue(seconds)}; expected more than 0`, ['policyTimeLimitSeconds']);
  }

  run<T>(work: () => T): T {
    const { script, context } = (sandbox ??= { script: new Script('work()'), context: createContext() });
    const timeout = Math.min(MAX_TIMEOUT_MS, Math.ceil(1000 * this.limitSeconds) + SLICE_MS);
    context.work = work;
    try {
      return script.runInContext(context, { timeout, displayErrors: false }) as T;
    } catch (error) {
      throw (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT'
        ? this.#blame()
        : error;
    } finally {
      context.work = undefined;
    }
  }

  /**
   * Steps through a run, giving way to other work several times a second. After each slice, `goesOn` may end it
   * early, by answering false or by throwing.
   */
  async finish(
    run: Replication,
    goesOn: () => boolean | Promise<boolean>,
    sliceMs = SLICE_MS,
  ): Promise<Sample | undefined> {
    for (;;) {
      await nextTurn();
      const sample = this.run(() => {
        const endMs = performance.now() + sliceMs;
        let result;
        while (!(result = run.step()) && performance.now() < endMs);
        return result;
      });
      if (!(await goesOn()) || sample) return sample;
    }
  }

  #blame(): RunError {
    const { policy, query, isOver } = this.turn;
    const limit = `${formatSeconds(this.limitSeconds)} of real time`;
    if (!policy) return new StuckError(`it was still at work after ${limit}, which is the time limit`);
    const name = `${policy.kind} policy "${policy.name}"`;
    const on = query ? `, on query ${query.id} (${query.className})` : '';
    const problem = isOver
      ? `the run stood still for ${limit}, and the last to act was ${name}${on}`
      : `${name}${on}: it had not returned after ${limit}`;
    return new StuckError(`${problem}. If it is only slow, raise the policy time limit`);
  }
}
