import {
  Random,
  spawn,
  sumOf,
  type ClusterSpec,
  type Execution,
  type PlacedStage,
  type Placement,
} from '@mixload/core';
import { Waits } from '@mixload/core/internal';
import type { Network, Process, Steps, VirtualClock } from '@mixload/core';
import { concat, defer, type Observable, type Observer } from 'rxjs';
import type { Node } from '../machine/node.js';
import { Operator, type Behaviour } from '../operator.js';
import { Coordinator } from './coordinator.js';
import { runStage } from './stage-run.js';
import type { QueryContext } from './task.js';
import { TempFile, type FileOptions } from './temp-file.js';
import { Traffic } from './traffic.js';

/** The simulated hardware, as a query sees it. */
export interface Machine {
  readonly clock: VirtualClock;
  readonly cluster: ClusterSpec;
  readonly nodes: readonly Node[];
  readonly diskNodes: readonly Node[];
  readonly network: Network | undefined;
  readonly bufferPages: number;
  readonly grainPages: number;
  /** Told as a query's work starts and as it ends. */
  countQueries(change: 1 | -1): void;
}

/** One query on the simulator: what lasts from one of its stages to the next. */
export class QueryRun implements Execution, QueryContext {
  readonly usage = {
    pagesRead: 0,
    tempPagesRead: 0,
    tempPagesWritten: 0,
    tempRequests: 0,
    counters: undefined,
    stalledSeconds: 0,
    waits: new Waits(),
  };
  readonly cluster: ClusterSpec;
  readonly random: Random;
  readonly traffic: Traffic | undefined;
  /** The operators that have taken an input in and not yet given their rows. */
  #open: Map<Placement, Behaviour> | undefined;
  #files: Set<TempFile> | undefined;
  readonly #processes: Process[] = [];
  #hasBegun = false;
  #isBetweenSteps = false;
  #firstNode: number | undefined;
  #coordinator: Coordinator | undefined;

  constructor(
    readonly machine: Machine,
    readonly priority: number,
    seed: number,
  ) {
    this.cluster = machine.cluster;
    this.random = new Random(seed);
    this.traffic = machine.network && new Traffic(machine.network, this.cluster.pageBytes);
    machine.countQueries(1);
  }

  get grainPages(): number {
    return this.machine.grainPages;
  }

  run(stage: PlacedStage): Observable<number> {
    // Each step is a statement, and pays for its own start.
    if (this.#isBetweenSteps) this.#hasBegun = false;
    this.#isBetweenSteps = stage.stepsFollow === true;
    const { roundTripSeconds } = this.cluster;
    // Of a statement's stages, only the one that gives its rows has no sink.
    if (!roundTripSeconds || stage.sink || stage.pipeline.at(-1)!.plan.kind === 'work')
      return runStage(this, stage);
    const trip$ = this.spawn(function* (process) {
      yield process.sleep(roundTripSeconds);
    });
    return concat(
      trip$,
      defer(() => runStage(this, stage)),
    );
  }

  consumed(): { cpuSeconds: number; readBytes: number } {
    return {
      cpuSeconds: sumOf(this.#processes, (process) => process.cpuSeconds),
      readBytes: this.usage.pagesRead * this.cluster.pageBytes,
    };
  }

  close(): void {
    if (this.traffic) this.traffic.isClosed = true;
    this.#files?.forEach((file) => file.free());
    this.machine.countQueries(-1);
  }

  spawn<T = never>(body: (process: Process, output: Pick<Observer<T>, 'next'>) => Steps): Observable<T> {
    const noted: typeof body = (process, output) => {
      this.#processes.push(process);
      return body(process, output);
    };
    return spawn(this.machine.clock, noted, this.priority, this.usage.waits);
  }

  /** What beginning the query costs, the first time that it is asked. */
  takeStartCost(): number {
    const instructions = this.#hasBegun ? 0 : this.cluster.costs.startQuery;
    this.#hasBegun = true;
    return instructions;
  }

  hasStarted(placement: Placement): boolean {
    return this.#open?.has(placement) === true;
  }

  behaviourOf(placement: Placement, isSink: boolean): Behaviour {
    const behaviour = this.#open?.get(placement) ?? operatorOf(placement).start(placement, this.random);
    if (isSink) (this.#open ??= new Map<Placement, Behaviour>()).set(placement, behaviour);
    return behaviour;
  }

  /** A query has no coordinator until it has work on a second node. */
  coordinatorFor(placements: readonly Placement[]): Coordinator | undefined {
    for (const placement of placements) {
      if (this.#coordinator || operatorOf(placement).isStated) continue;
      this.#firstNode ??= placement.nodes[0];
      if (placement.nodes.length === 1 && placement.nodes[0] === this.#firstNode) continue;
      const { nodes } = this.machine;
      this.#coordinator = new Coordinator(
        this,
        nodes[this.cluster.coordinator ?? this.random.stream('coordinator').below(nodes.length)]!,
      );
    }
    return this.#coordinator;
  }

  createFile(node: Node, rowBytes: number, options: FileOptions): TempFile {
    const { diskNodes } = this.machine;
    const host = node.disks.length > 0 ? node : diskNodes[node.id % diskNodes.length];
    if (!host) throw new Error('a query must write to disk, and no node has one');
    const files = (this.#files ??= new Set<TempFile>());
    const file = new TempFile(this.cluster, host, rowBytes, options, (freed) => files.delete(freed));
    files.add(file);
    return file;
  }
}

export function operatorOf({ plan }: Placement): Operator {
  if (plan instanceof Operator) return plan;
  throw new TypeError(`the simulator cannot run "${plan.label}", which is not one of its operators`);
}
