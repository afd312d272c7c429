import type { Query } from '@mixload/core';
import type { PolicyKind } from '../policy.js';

export const nameOf = (query: Query) => `query ${query.id} (${query.className})`;

/** A policy threw, or gave an answer that breaks the rules. */
export class PolicyError extends Error {
  override readonly name = 'PolicyError';

  constructor(
    readonly policy: { readonly kind: PolicyKind; readonly name: string },
    readonly query: Query | undefined,
    readonly atSeconds: number,
    problem: string,
    options?: ErrorOptions,
  ) {
    const on = query ? `, on ${nameOf(query)}` : '';
    super(`${policy.kind} policy "${policy.name}"${on} at ${+atSeconds.toFixed(6)} s: ${problem}`, options);
  }
}
