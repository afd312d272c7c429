import { InputError, read } from '@mixload/core';
import { resolveChoice, within } from '@mixload/core/internal';
import {
  builtInMigrationPolicies,
  type MigrationDefinition,
  type MigrationOptions,
} from '@mixload/operators';
import { isMapping, later, mapping, positive } from './schema.js';
import { shaped } from './shape.js';

const FAMILY = {
  kind: 'migration',
  noun: 'policy',
  fullNoun: 'migration policy',
  builtIns: builtInMigrationPolicies,
} as const;

/** No built-in policy has options of its own. */
const checkBuiltInKeys = mapping({
  use: later('text', "A policy's name or file."),
  every: later(read.seconds, 'How often it is asked. 6 min by default.'),
  buffer: later(read.bytes, 'What a move may have read and not yet written. 256 KB by default.'),
});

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
shaped(readMigration, { plugIns: builtInMigrationPolicies, beside: checkBuiltInKeys });
