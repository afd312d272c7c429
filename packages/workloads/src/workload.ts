import type { AnyOptions, PlugIn } from '@mixload/core';

/** Relations, named queries and classes, as a scenario would spell them. */
export interface Workload {
  readonly relations?: Readonly<Record<string, unknown>>;
  readonly queries?: Readonly<Record<string, unknown>>;
  /** For a scenario that has none of its own. */
  readonly classes?: Readonly<Record<string, unknown>>;
}

export interface WorkloadDefinition<Options = AnyOptions> extends PlugIn<Options> {
  readonly kind: 'workload';
  create(context: { readonly options: Options }): Workload;
}

/** Gives a workload its types, and returns it unchanged. */
export function defineWorkload<Options = AnyOptions>(
  definition: WorkloadDefinition<Options>,
): WorkloadDefinition<Options> {
  return definition;
}
