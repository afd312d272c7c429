import { InputError } from '@mixload/core';
import { resolveChoice, within, type Family } from '@mixload/core/internal';
import { builtInWorkloads, type WorkloadDefinition } from '@mixload/workloads';
import { isMapping, mapping, mismatch, optional, type Mapping } from './schema.js';
import { type Shape } from './shape.js';

const FAMILY: Family<WorkloadDefinition> = {
  kind: 'workload',
  noun: 'workload',
  fullNoun: 'workload',
  builtIns: builtInWorkloads,
};

const namesTo = (what: string) => (value: unknown) => {
  if (isMapping(value)) return value;
  throw mismatch(value, `a mapping from names to ${what}`);
};

const readParts = mapping({
  relations: optional(namesTo('relations')),
  queries: optional(namesTo('queries')),
  classes: optional(namesTo('classes')),
});

export const workloadShape: Shape = { plugIns: builtInWorkloads };

function readWorkload(choice: unknown) {
  const { definition, options } = resolveChoice(FAMILY, choice);
  try {
    return readParts(definition.create({ options }));
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`"${definition.name}" threw ${String(error)}`);
  }
}

/**
 * The workload's relations and queries, and then the scenario's own, all as written. Under a name that both have,
 * the scenario's query replaces the workload's, and the keys of its relation replace those keys alone.
 */
export function withWorkload(top: { workload?: unknown; relations?: unknown; queries?: unknown }) {
  const base = top.workload === undefined ? {} : within(['workload'], () => readWorkload(top.workload));
  const own = readParts({ relations: top.relations, queries: top.queries });
  const relations = new Map(Object.entries(base.relations ?? {}));
  for (const [name, keys] of Object.entries(own.relations ?? {})) {
    const given = relations.get(name);
    relations.set(name, isMapping(given) && isMapping(keys) ? merged(given, keys) : keys);
  }
  return {
    relations: Object.fromEntries(relations),
    queries: new Map(Object.entries({ ...base.queries, ...own.queries })),
    defaultClasses: base.classes,
    ownQueries: Object.keys(own.queries ?? {}),
  };
}

function merged(given: Mapping, keys: Mapping): Mapping {
  const set = Object.fromEntries(Object.entries(keys).filter(([, value]) => value != null));
  return { ...given, ...(('size' in set || 'rows' in set) && { size: null, rows: null }), ...set };
}
