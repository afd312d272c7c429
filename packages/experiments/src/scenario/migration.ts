import { InputError, read } from '@mixload/core';
import { resolveChoice, within } from '@mixload/core/internal';
import {
  builtInMigrationPolicies,
  type MigrationDefinition,
  type MigrationOptions,
} from '@mixload/operators';
import { isMapping, mapping, optional, positive } from './schema.js';

const FAMILY = {
  kind: 'migration',
  noun: 'policy',
  fullNoun: 'migration policy',
  builtIns: builtInMigrationPolicies,
} as const;

const anything = optional((value) => value);
/** No built-in policy has options of its own. */
const checkBuiltInKeys = mapping({ use: anything, every: anything, buffer: anything });

/** `every` and `buffer` stand beside the policy's own options. */
export function readMigration(value: unknown): MigrationOptions {
  const hasOptions = isMapping(value) && !('create' in value);
  const { every, buffer, ...choice } = hasOptions ? value : {};
  if (hasOptions && !('use' in choice))
    throw new InputError("missing; expected a migration policy's name or file", ['use']);
  if (hasOptions && typeof choice.use === 'string') checkBuiltInKeys(value);
  return {
    policy: resolveChoice<MigrationDefinition>(FAMILY, hasOptions ? choice : value),
    sliceSeconds: within(['every'], () => positive(read.seconds)(every ?? '6 min')),
    bufferBytes: within(['buffer'], () => positive(read.bytes)(buffer ?? '256 KB')),
  };
}
