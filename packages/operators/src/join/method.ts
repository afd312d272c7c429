import type { AnyOptions, Choice, Chosen, ClusterSpec, KeyOrder, PlugIn, Steps } from '@mixload/core';
import type { Lot } from '../keys/lot.js';
import type { Bill } from '../price.js';
import type { Task } from '../runtime/task.js';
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

/** One instance of a join, in one query. */
export interface JoinRun {
  /** Takes in a blocking input whole. Each has a task of its own, and they may run side by side. */
  consume(task: Task, input: number): Steps;
  /** Reads the probe input, unless that was blocking too, and gives every match. */
  produce(task: Task): Steps;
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
  /** On uniform keys, in a steady grant. A method with indexed inputs is told of the buffer pool too. */
  estimate(rows: readonly number[], pages: number, pool?: Pool): JoinEstimate;
  /** `lot` is the truth, for the rows to fall by. A real join could plan only by `expectedRows`. */
  start(work: Workspace, lot: Lot, expectedRows: readonly number[]): JoinRun;
  /** Another method to run in its place, now that the grant is known. */
  choose?(rows: readonly number[], pages: number): MethodChoice;
}

export interface JoinContext<Options> {
  readonly cluster: ClusterSpec;
  readonly options: Options;
  /** By input. */
  readonly rowBytes: readonly number[];
  readonly orders: readonly KeyOrder[];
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
