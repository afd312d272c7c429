import type { PolicyChoice } from '@mixload/scheduler';
import type { Scenario } from '../scenario/types.js';

export interface CheckOptions {
  /** How many random scenarios to try; 50 by default. */
  readonly runs?: number;
  readonly seed?: number;
  /** The real time after which the policy counts as stuck; 2 by default. */
  readonly policyTimeLimitSeconds?: number;
}

/** A policy broke a rule. */
export class ConformanceError extends Error {
  override readonly name = 'ConformanceError';

  constructor(
    message: string,
    /** The smallest that was found to show it, ready for `simulate` or `explain`. */
    readonly scenario: Scenario,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/**
 * Runs a policy on seeded random scenarios, beside random built-in policies of the other kinds. Throws a
 * ConformanceError if it breaks a rule.
 *
 * @example
 * test('my policy keeps the rules', () => checkPolicy({ use: myPolicy, limit: 3 }), 60_000);
 */
export async function checkPolicy(policy: PolicyChoice, options: CheckOptions = {}): Promise<void> {
  await (await import('./check-policy.js')).check(policy, options);
}
