import type { Usage } from './executor.js';
import type { Plan } from './plan.js';

/** Who sent a query. Only policies look at it. */
export interface QueryClient {
  readonly user?: string;
  /** Those that the user belongs to. */
  readonly groups?: readonly string[];
  /** The program that it came from. */
  readonly source?: string;
  readonly tags?: readonly string[];
  /** Such as SELECT or INSERT. */
  readonly queryType?: string;
}

export interface Query {
  /** From 1, in order of arrival. */
  readonly id: number;
  readonly className: string;
  /** Higher goes first. */
  readonly priority: number;
  readonly submittedSeconds: number;
  /** As submitted, before any tree policy reshaped it. */
  readonly plan: Plan;
  readonly client?: QueryClient;
}

export type Outcome = 'completed' | 'rejected' | 'cancelled' | 'failed';

interface EventOf<Type> {
  readonly type: Type;
  /** On the manager's clock, from its creation. */
  readonly atSeconds: number;
  readonly query: Query;
}

export type SubmittedEvent = EventOf<'submitted'>;

/** A decision or a wait. `reason` is the policy's own, or else its name. */
interface Reasoned<Type> extends EventOf<Type> {
  readonly reason: string;
}

export type AdmittedEvent = Reasoned<'admitted'>;

export interface WaitingEvent extends Reasoned<'waiting'> {
  readonly for: 'admission' | 'tree' | 'memory';
}

/** An operator got its memory and its nodes. */
export interface PlacedEvent extends Reasoned<'placed'> {
  readonly operator: Plan;
  readonly nodes: readonly number[];
  readonly bytesPerNode: number;
}

/** The manager changed what the policies asked for, because it could never have fitted; or chose an index join. */
export interface AdjustedEvent extends Reasoned<'adjusted'> {
  readonly operator: Plan;
  readonly changed: 'degree' | 'grant' | 'method' | 'nodes' | 'shape';
}

/** A running operator's grant changed. At 0 it has finished, before the rest of its query. */
export interface RegrantedEvent extends Reasoned<'regranted'> {
  readonly operator: Plan;
  readonly nodes: readonly number[];
  readonly bytesPerNode: number;
  /** What it may use of that, if a policy has taken it below its minimum. */
  readonly usableBytesPerNode?: number | undefined;
}

/** A running stage got another number of workers on each node. */
export interface ResizedEvent extends Reasoned<'resized'> {
  readonly stage: number;
  readonly workers: number;
}

export interface StageStartedEvent extends Reasoned<'stage-started'> {
  readonly stage: number;
  readonly label: string;
  readonly workers: number;
}

export interface StageEndedEvent extends EventOf<'stage-ended'> {
  readonly stage: number;
  readonly rows: number;
}

export interface EndedEvent extends EventOf<'ended'> {
  readonly outcome: Outcome;
  /** Why it did not complete. */
  readonly reason: string | undefined;
  /** What the executor threw, if it failed. */
  readonly error: unknown;
  readonly responseSeconds: number;
  /** From arrival to the start of its first stage; undefined if none started. */
  readonly waitSeconds: number | undefined;
  /** All the time in which none of its stages ran: before the first, and between them. */
  readonly queuedSeconds: number;
  /** From arrival; undefined if it gave no row. */
  readonly firstRowSeconds: number | undefined;
  readonly rows: number;
  /** The mean over its joins; undefined if it has none. */
  readonly degree: number | undefined;
  /** The most that it held at once, over all nodes. */
  readonly peakBytes: number;
  readonly usage: Usage;
}

/** Everything that happens to a query. Later releases may add types, so ignore those that you do not know. */
export type QueryEvent =
  | SubmittedEvent
  | WaitingEvent
  | AdmittedEvent
  | PlacedEvent
  | AdjustedEvent
  | RegrantedEvent
  | ResizedEvent
  | StageStartedEvent
  | StageEndedEvent
  | EndedEvent;
