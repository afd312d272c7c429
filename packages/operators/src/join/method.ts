import type { AnyOptions, Choice, ClusterSpec, KeyOrder, PlugIn, Steps, Chosen } from '@mixload/core';
import type { Lot } from '../keys/lot.js';
import type { Bill } from '../price.js';
import type { Task } from '../runtime/task.js';
import type { Homes } from './homes.js';
import type { JoinIndex, Pool } from './index/join-index.js';
import type { Workspace } from './workspace.js';

/** The least that one instance can run in, and the most that it can use. */
export interface PageRange {
  readonly minPages: number;
  readonly maxPages: number;
}

/** One instance's own work. Receiving rows, and making and sending the result, are added to it. */
export interface JoinEstimate extends Bill {
  /**
   * For each input, and after a blocked probe for giving the rows: the work, and the pages written (or at the end
   * read) for each that passes. Parallelism policies match rates by these. Left out, those of a hash join.
   */
  readonly phases?: readonly { readonly instructions: number; readonly spilledShare: number }[];
}

/** What else an estimate may depend on. */
export interface JoinSetting {
  /** The number of instances. */
  readonly degree?: number;
  /** For a method with indexed inputs. */
  readonly pool?: Pool;
}

/** One instance of a join, in one query. */
export interface JoinRun {
  /** Takes in a blocking input whole. Each has a task of its own, and they may run side by side. */
  consume(task: Task, input: number): Steps;
  /** Reads the probe input, unless that was blocking too, and gives every match. */
  produce(task: Task): Steps;
}

/** All the instances of a join, where they share out their work. */
export interface JoinTeam {
  readonly runs: readonly JoinRun[];
  /** How many of an input's rows each is sent, if not those of its lot. Only where the lots have keys. */
  readonly shares?: (input: number) => readonly number[];
}

/** A join method with its options, for rows of given widths. `rows` is one instance's, from each input. */
export interface JoinAlgorithm {
  /** With `blocksProbe`: whether the probe input must not come until the others have been taken in. */
  readonly takesProbeLast?: boolean;
  /** With one indexed input: whether every node gets each outer row. Otherwise the node of its key does. */
  readonly broadcastsOuter?: boolean;
  /** @internal Methods with indexed inputs, which may take its place as its query is admitted. */
  readonly indexRivals?: readonly Chosen<JoinMethod>[];
  memory(rows: readonly number[]): PageRange;
  /** On uniform keys, in a steady grant. */
  estimate(rows: readonly number[], pages: number, setting?: JoinSetting): JoinEstimate;
  /** `lot` is the truth, for the rows to fall by. A real join could plan only by `expectedRows`. */
  start(work: Workspace, lot: Lot, expectedRows: readonly number[]): JoinRun;
  /** Called in place of `start`, with what that would be given for each instance. */
  startAll?(works: readonly Workspace[], lots: readonly Lot[], expectedRows: readonly number[]): JoinTeam;
  /** Another method to run in its place, now that the grant is known. */
  choose?(rows: readonly number[], pages: number): MethodChoice;
}

export interface JoinContext<Options> {
  readonly cluster: ClusterSpec;
  readonly options: Options;
  /** By input. */
  readonly rowBytes: readonly number[];
  readonly orders: readonly KeyOrder[];
  /** @internal Only for a method that `takesInPlace`. */
  readonly homes?: Homes | undefined;
  /** Of a method's indexed inputs. */
  readonly indexes?: readonly JoinIndex[];
}

export interface JoinMethod<Options = AnyOptions> extends PlugIn<Options> {
  readonly kind: 'join';
  /** Whether it heeds `work.grantPages` as that changes. Otherwise its grant never does. */
  readonly followsGrant?: boolean;
  /** Whether it also heeds `work.usablePages`, which may fall below its minimum, and then calls `work.suspend`. */
  readonly canSuspend?: boolean;
  /** Whether it takes in the probe input whole too, as a sort does. */
  readonly blocksProbe?: boolean;
  /** Whether it takes all of a join's inputs at once. Otherwise they are joined two at a time. */
  readonly takesMany?: boolean;
  /** @internal Whether its rows stay on the nodes that make them. A `lot` is then the rows whose keys hash to it. */
  readonly takesInPlace?: boolean;
  /**
   * How many inputs, from the last, it reads through an index in place of a scan. It then runs on their nodes,
   * and has no blocking input.
   */
  readonly indexedInputs?: 1 | 2;
  /** Called for each plan, which many queries may share. */
  create(context: JoinContext<Options>): JoinAlgorithm;
}

export type MethodChoice = Choice<JoinMethod>;

/** Gives a join method its types, and returns it unchanged. */
export function defineJoinMethod<Options = AnyOptions>(method: JoinMethod<Options>): JoinMethod<Options> {
  return method;
}
