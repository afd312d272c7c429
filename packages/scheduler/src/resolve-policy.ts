import { describeValue, findNamed, InputError, unknownName, within } from '@mixload/core';
import { builtInPolicies } from './policies/index.js';
import type { AnyOptions, PolicyDefinition, PolicyKind } from './policy.js';

type Named<Kind extends PolicyKind> = string | PolicyDefinition<Kind>;

/** A built-in policy's name or a definition, alone or as `use` beside its options. */
export type PolicyChoice<Kind extends PolicyKind = PolicyKind> =
  Named<Kind> | { readonly use: Named<Kind>; readonly [option: string]: unknown };

export type PolicyChoices = { readonly [Kind in PolicyKind]?: PolicyChoice<Kind> };

export interface ResolvedPolicy<Kind extends PolicyKind> {
  readonly definition: PolicyDefinition<Kind>;
  readonly options: AnyOptions;
}

/** Finds the definition and checks its options. Choices come from users' files, so nothing is taken on trust. */
export function resolvePolicy<Kind extends PolicyKind>(
  kind: Kind,
  choice: unknown,
  classNames: readonly string[],
): ResolvedPolicy<Kind> {
  const hasOptions = typeof choice === 'object' && choice !== null && 'use' in choice;
  const { use, ...given } = hasOptions ? choice : { use: choice };
  const definition = within(hasOptions ? ['use'] : [], () => definitionOf(kind, use));
  return { definition, options: readOptions(definition, given, classNames) };
}

function definitionOf<Kind extends PolicyKind>(kind: Kind, use: unknown): PolicyDefinition<Kind> {
  if (typeof use === 'string') return findNamed(`${kind} policy`, use, builtInPolicies[kind]);
  const definition = (use ?? {}) as Partial<PolicyDefinition>;
  if (typeof definition.create !== 'function' || typeof definition.name !== 'string') {
    throw new InputError(
      `got ${describeValue(use)}; expected a policy's name, { use: name-or-file, ...options }, ` +
        'or a policy: an object with a kind, a name and a create function',
    );
  }
  if (definition.kind !== kind) {
    const actual = describeValue(definition.kind);
    throw new InputError(`the kind of policy "${definition.name}" is ${actual}; expected "${kind}"`);
  }
  return definition as PolicyDefinition<Kind>;
}

function readOptions(
  { name, options: specs }: PolicyDefinition,
  given: Record<string, unknown>,
  classNames: readonly string[],
): AnyOptions {
  if (!specs) return given;
  const known = Object.keys(specs);
  const stray = Object.keys(given).find((key) => !known.includes(key));
  if (stray !== undefined) {
    const problem = known.length > 0 ? unknownName('option', stray, known) : `"${name}" takes no options`;
    throw new InputError(problem, [stray]);
  }
  return Object.fromEntries(
    Object.entries(specs).map(([key, spec]) => [
      key,
      within([key], (): unknown => spec.read(given[key] ?? spec.default, classNames)),
    ]),
  );
}
