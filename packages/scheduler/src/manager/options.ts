import type { EndedEvent, Executor, Logger, Plan, Query, QueryClient } from '@mixload/core';
import type { SchedulerLike } from 'rxjs';
import type { PolicyKind } from '../policy.js';
import type { PolicyChoices } from '../resolve-policy.js';
import type { Goal } from '../views.js';

export interface ClassOptions {
  /** Higher goes first, where a policy or a resource heeds it. 0 by default. */
  readonly priority?: number;
  /** For policies that heed it, such as `auto`. */
  readonly goal?: Goal;
  /** A query is cancelled this long after its arrival. */
  readonly timeoutSeconds?: number;
  /** In place of the manager's. */
  readonly policies?: Omit<PolicyChoices, 'admission'> | 'auto';
  /** Typical queries. They are checked to fit, and their working sets count before any query arrives. */
  readonly plans?: readonly Plan[];
}

/** The policy whose code was called last, and the query that it was asked about. */
export interface PolicyTurn {
  policy?: { readonly kind: PolicyKind | 'migration'; readonly name: string };
  query?: Query;
  isOver: boolean;
}

export interface ManagerOptions {
  readonly clock: SchedulerLike;
  readonly executor: Executor;
  readonly classes: Readonly<Record<string, ClassOptions>>;
  /** With `auto`, all five are the policies of that name. */
  readonly policies?: PolicyChoices | 'auto';
  /** For the policies' random streams. 1 by default. */
  readonly seed?: number;
  readonly logger?: Logger;
  /** Kept up to date, so that a watchdog can name a policy that never returns. */
  readonly turn?: PolicyTurn;
}

export interface Submission {
  readonly className: string;
  readonly plan: Plan;
  readonly client?: QueryClient;
  /** Decides whatever is random in the query's demands. Drawn from the manager's seed by default. */
  readonly seed?: number;
  /** Called once, however the query ends. */
  readonly onEnd?: (event: EndedEvent) => void;
}
