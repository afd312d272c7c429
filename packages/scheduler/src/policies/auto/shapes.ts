import { resolveChoice } from '@mixload/core';
import type { PolicyContext, PolicyDefinition, TreePolicy } from '../../policy.js';
import { asWritten, bushy, leftDeep } from '../tree/eager.js';
import { rightDeep, rightDeepHybrid } from '../tree/right-deep.js';
import { twoPhase } from '../tree/two-phase.js';

/** The tree policies that `auto` chooses among, by name. Whatever the shape, stages start as early as they can. */
export function shapesOf(context: PolicyContext<unknown>): ReadonlyMap<string, TreePolicy> {
  const family = { kind: 'tree', noun: 'policy', fullNoun: 'tree policy', builtIns: {} } as const;
  return new Map(
    [asWritten, leftDeep, rightDeep, rightDeepHybrid, bushy, twoPhase].map((each) => {
      const { definition, options } = resolveChoice<PolicyDefinition<'tree'>>(family, each);
      const policy = definition.create({ ...context, options });
      return [each.name, policy.isSerial ? { ...policy, start: (ready) => ready } : policy];
    }),
  );
}
