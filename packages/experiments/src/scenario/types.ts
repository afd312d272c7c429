import type { Choice } from '@mixload/core';
import type { MigrationDefinition } from '@mixload/operators';
import type { PolicyChoices } from '@mixload/scheduler';
import type { WorkloadDefinition } from '@mixload/workloads';
import type { ArrivalSource } from './arrivals.js';

type Keys = Readonly<Record<string, unknown>>;

export interface ScenarioClass {
  readonly arrivals: Keys | ArrivalSource;
  readonly query?: string | Keys;
  readonly client?: Keys;
  readonly priority?: number;
  readonly goal?: Keys;
  readonly timeout?: string;
  readonly estimates?: number | Keys;
  readonly policies?: Omit<PolicyChoices, 'admission'> | 'auto';
}

/** The same keys as in a scenario file, with quantities spelt the same way. It is checked as it is run. */
export interface Scenario {
  readonly version?: number;
  readonly name?: string;
  readonly cluster?: Keys;
  readonly relations?: Readonly<Record<string, Keys>>;
  readonly workload?: string | Keys | WorkloadDefinition;
  readonly queries?: Readonly<Record<string, string | Keys>>;
  /** May be left out if the workload brings some. */
  readonly classes?: Readonly<Record<string, ScenarioClass>>;
  readonly policies?: PolicyChoices | 'auto';
  readonly migration?: Choice<MigrationDefinition>;
  readonly estimates?: number | Keys;
  readonly run?: Keys;
  readonly fit?: Keys;
  readonly sweep?: Readonly<Record<string, readonly unknown[]>>;
}
