import { builtInPolicies, type PolicyChoices, type PolicyKind } from '@mixload/scheduler';
import { isMapping, later, mismatch } from './schema.js';
import { shaped, type Shape } from './shape.js';

const DECIDES: Readonly<Record<PolicyKind, string>> = {
  admission: 'Which waiting query starts, or is rejected.',
  tree: "The join tree's shape, and which of its stages start.",
  memory: "Each operator's grant.",
  parallelism: "Each operator's degree.",
  assignment: 'Which nodes an operator runs on.',
};
const KINDS = Object.keys(DECIDES) as PolicyKind[];

const policyShape = (kind: PolicyKind): Shape => ({
  name: `${kind}Policy`,
  is: () => ({ plugIns: builtInPolicies[kind] }),
});

/** The manager checks these, and their options, as it starts. */
function policiesOf(kinds: readonly PolicyKind[]) {
  const keys = Object.fromEntries(kinds.map((kind) => [kind, later(policyShape(kind), DECIDES[kind])]));
  const readChoices = (value: unknown) => {
    if (value === 'auto') return value;
    if (!isMapping(value)) throw mismatch(value, 'auto, or a mapping such as { memory: greedy }');
    return Object.fromEntries(Object.entries(value).filter(([, choice]) => choice !== null)) as PolicyChoices;
  };
  return shaped(readChoices, [{ names: ['auto'] }, { keys }]);
}

export const readPolicies = policiesOf(KINDS);
export const readClassPolicies = policiesOf(KINDS.filter((kind) => kind !== 'admission'));

/** A sweep takes any path. Those that are swept most often are named, so that editors complete them. */
export const sweepShape: Shape = {
  open: {
    keys: Object.fromEntries(
      KINDS.map((kind) => [
        `policies.${kind}`,
        later([policyShape(kind), { items: policyShape(kind), least: 1, most: Infinity }], DECIDES[kind]),
      ]),
    ),
  },
  needs: [],
};
