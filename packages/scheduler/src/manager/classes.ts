import { describeValue, InputError, unknownName, within, type Random } from '@mixload/core';
import { defaultPolicies } from '../policies/index.js';
import type { PolicyKind } from '../policy.js';
import { resolvePolicy, type PolicyChoices } from '../resolve-policy.js';
import { HostedPolicy, type Host } from './hosted-policy.js';
import type { ManagerOptions } from './options.js';

type QueryPolicyKind = Exclude<PolicyKind, 'admission'>;
export type QueryPolicies = { readonly [Kind in QueryPolicyKind]: HostedPolicy<Kind> };

export interface QueryClass extends QueryPolicies {
  readonly priority: number;
  readonly timeoutSeconds: number | undefined;
  readonly isSerial: boolean;
  running: number;
}

const QUERY_POLICY_KINDS = ['tree', 'memory', 'parallelism', 'assignment'] as const;

export const classViewsOf = ({ classes }: ManagerOptions) =>
  new Map(
    Object.entries(classes).map(([name, { priority = 0, goal }]) => [
      name,
      Object.freeze({ priority, goal: goal && Object.freeze({ ...goal }) }),
    ]),
  );

function choicesOf(choices: ManagerOptions['policies'] = {}, kinds: readonly string[]): PolicyChoices {
  if (typeof choices === 'object') return choices;
  if (choices === 'auto') return Object.fromEntries(kinds.map((kind) => [kind, choices]));
  throw new InputError(`got ${describeValue(choices)}; expected auto, or a policy for each decision`);
}

/** Starts every policy: one instance of each of the manager's, and one of each that a class has for itself. */
export function createClasses(options: ManagerOptions, random: Random, host: Host) {
  const classNames = Object.keys(options.classes);
  const start = <Kind extends PolicyKind>(kind: Kind, choice: unknown, scope: string[]) => {
    const path = [...scope, 'policies', kind];
    return within(path, () => {
      return new HostedPolicy(resolvePolicy(kind, choice, classNames), random.stream(path.join('.')), host);
    });
  };
  const startAll = (
    choices: Partial<Record<PolicyKind, unknown>>,
    scope: string[],
    shared?: QueryPolicies,
  ) => {
    const kinds = shared ? QUERY_POLICY_KINDS : Object.keys(defaultPolicies);
    const stray = Object.keys(choices).find((key) => !(kinds as readonly string[]).includes(key));
    if (stray !== undefined)
      throw new InputError(unknownName('key', stray, kinds), [...scope, 'policies', stray]);
    const entries = QUERY_POLICY_KINDS.map((kind) => {
      if (shared && choices[kind] === undefined) return [kind, shared[kind]];
      return [kind, start(kind, choices[kind] ?? defaultPolicies[kind], scope)];
    });
    return Object.fromEntries(entries) as QueryPolicies;
  };

  const common = within(['policies'], () => choicesOf(options.policies, Object.keys(defaultPolicies)));
  const admission = start('admission', common.admission ?? defaultPolicies.admission, []);
  const shared = startAll(common, []);
  const classes = new Map<string, QueryClass>();
  for (const [name, { priority = 0, timeoutSeconds, ...keys }] of Object.entries(options.classes)) {
    const policies = within(['classes', name, 'policies'], () =>
      choicesOf(keys.policies, QUERY_POLICY_KINDS),
    );
    const own = startAll(policies, ['classes', name], shared);
    checkPartners({ admission, ...own }, (kind) => [
      ...(kind in policies ? ['classes', name] : []),
      'policies',
      kind,
    ]);
    classes.set(name, {
      priority,
      timeoutSeconds,
      isSerial: own.tree.ask(undefined, (policy) => policy.isSerial) === true,
      running: 0,
      ...own,
    });
  }
  return { admission, classes };
}

function checkPartners(
  policies: Readonly<Record<string, Pick<HostedPolicy<PolicyKind>, 'name' | 'requires'>>>,
  pathOf: (kind: string) => string[],
): void {
  for (const [kind, { name, requires = {} }] of Object.entries(policies)) {
    for (const [otherKind, names] of Object.entries(requires)) {
      const other = policies[otherKind]?.name ?? '';
      if (names.includes(other)) continue;
      throw new InputError(
        `"${name}" needs the ${otherKind} policy to be ${names.join(' or ')}, not "${other}"`,
        pathOf(kind),
      );
    }
  }
}
