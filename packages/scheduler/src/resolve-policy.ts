import type { Choice, Chosen } from '@mixload/core';
import { resolveChoice } from '@mixload/core/internal';
import { builtInPolicies } from './policies/index.js';
import type { PolicyDefinition, PolicyKind } from './policy.js';

export type PolicyChoice<Kind extends PolicyKind = PolicyKind> = Choice<PolicyDefinition<Kind>>;

export type PolicyChoices = { readonly [Kind in PolicyKind]?: PolicyChoice<Kind> };

export type ResolvedPolicy<Kind extends PolicyKind> = Chosen<PolicyDefinition<Kind>>;

export function resolvePolicy<Kind extends PolicyKind>(
  kind: Kind,
  choice: unknown,
  classNames: readonly string[],
): ResolvedPolicy<Kind> {
  const family = { kind, noun: 'policy', fullNoun: `${kind} policy`, builtIns: builtInPolicies[kind] };
  return resolveChoice<PolicyDefinition<Kind>>(family, choice, classNames);
}
