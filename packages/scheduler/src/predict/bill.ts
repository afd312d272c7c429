import { sumOf, type Demand, type NodeCapacity, type Plan, type Sizing } from '@mixload/core';
import { partsOf } from '../estimate.js';
import type { OperatorView, StageView } from '../views.js';
import { isScanning } from './arm.js';
import type { Visits } from './mva.js';
import type { Pools } from './pools.js';
import type { Chore, Leg, Pipeline, Step } from './step.js';

/** Mechanical accesses vary little, so on average a bit over half of one is left. */
const MECHANICAL_RESIDUAL = 0.55;
/** An instance's order and its report are each sent and received. */
const CONTROLS_PER_INSTANCE = 4;

const isStated = (plan: Plan): boolean => plan.kind === 'work' && plan.inputs.every(isStated);

/** What a query, or each of its steps, costs beyond its own operators. */
function stepSeconds(plan: Plan, { querySeconds = 0 }: NodeCapacity): number {
  if (plan.kind !== 'steps') return isStated(plan) ? 0 : querySeconds;
  return plan.demand({ inputRows: [], degree: 1, bytesPerNode: 0 }).cpuSeconds / plan.inputs.length;
}

/**
 * Consumers that share a source's one core get equal turns. So they do up to as much as it does before it waits for a
 * disk, and only the rest meanwhile. Fed by many sources, they have work for about half of that wait.
 */
function heldUpBy(source: Leg, consumers: readonly Leg[], sources: number): Leg {
  const share = (1 + 1 / sources) / 2;
  const chores = source.chores.map((own) => {
    const theirSeconds = sumOf(consumers, ({ chores, lateShare }) => {
      const { cpuSeconds = 0 } = chores.find(({ cpuStation }) => cpuStation === own.cpuStation) ?? {};
      return (1 - lateShare) * cpuSeconds;
    });
    return { ...own, cpuSeconds: own.cpuSeconds + share * Math.min(own.cpuSeconds, theirSeconds) };
  });
  return { ...source, chores };
}

/** What one step asks of one node. */
interface Use {
  cpuSeconds: number;
  diskSeconds: number;
  scans: number;
  scanAccesses: number;
  writes: number;
}

/** Adds up a class's demands, as the mean of its typical queries. */
export class Bill {
  readonly visits: { -readonly [Key in keyof Visits]: number }[];
  readonly totals = { pagesRead: 0, tempPagesRead: 0, tempPagesWritten: 0, tempRequests: 0 };
  /** Of the step in hand, by node. */
  readonly #uses = new Map<number, Use>();
  /** The share of the class's queries that have that step. */
  #weight = 1;

  constructor(
    private readonly pools: Pools,
    private readonly caching: (operator: OperatorView) => Partial<Sizing>,
  ) {
    const none = { seconds: 0, count: 0, seekSeconds: 0, crossings: 0, residualShare: 1, width: 0 };
    this.visits = pools.stations.map(() => ({ ...none }));
  }

  addStep(stages: readonly StageView[], isCoordinated: boolean, weight: number): Step {
    const { nodes, poolOf, sizes } = this.pools;
    this.#uses.clear();
    this.#weight = weight;
    const pipelines = stages.map((stage) => this.#addStage(stage, isCoordinated));
    const loads = new Map<number, number>();
    for (const [node, { cpuSeconds, diskSeconds, scans, scanAccesses, writes }] of this.#uses) {
      const [pool, disks] = [poolOf[node]!, Math.max(1, nodes[node]!.disks)];
      loads.set(2 * pool, Math.max(cpuSeconds, loads.get(2 * pool) ?? 0));
      loads.set(2 * pool + 1, Math.max(diskSeconds, loads.get(2 * pool + 1) ?? 0));
      // The arm goes to the spilled pages and back, or from one scan to another (Patel, Carey and Vernon).
      const crossings = Math.max(
        2 * Math.min(scanAccesses, writes / disks),
        scanAccesses * Math.min(1, (scans - 1) / disks),
      );
      this.visits[2 * pool + 1]!.crossings += (weight * crossings) / sizes[pool]!;
    }
    return { loads: [...loads].filter(([, seconds]) => seconds > 0), pipelines };
  }

  #addStage(stage: StageView, isCoordinated: boolean): Pipeline {
    const parts = partsOf(stage, this.caching);
    let startSeconds = 0;
    const legs = parts.map(({ operator, demand, share, lateShare }, at): Leg => {
      const nodes = operator.nodes!;
      const first = this.pools.nodes[nodes[0]!]!;
      const orderSeconds =
        isCoordinated && operator.kind !== 'work' ? nodes.length * (first.controlSeconds ?? 0) : 0;
      startSeconds += orderSeconds;
      const extraSeconds =
        CONTROLS_PER_INSTANCE * orderSeconds +
        (demand.receiveSeconds ?? 0) -
        (parts[at + 1]?.demand.receiveSeconds ?? 0) +
        (at === 0 && !stage.sink ? stepSeconds(operator.query.plan, first) : 0);
      const cpuSeconds = Math.max(0, demand.cpuSeconds + (extraSeconds && extraSeconds / share));
      const chores = this.#addPart(operator, { ...demand, cpuSeconds }, share, stage.workers);
      return { chores, overlapShare: demand.overlapShare ?? 0, lateShare };
    });
    const shared = new Set(stage.pipeline[0]!.nodes!.filter((node) => this.pools.nodes[node]!.cores === 1));
    const beside = legs.filter(
      (_, at) => at > 0 && parts[at]!.operator.nodes!.some((node) => shared.has(node)),
    );
    legs[0] = heldUpBy(legs[0]!, beside, stage.pipeline[0]!.nodes!.length);
    if (isCoordinated && !stage.sink) {
      const cpuSeconds = stage.pipeline.at(-1)!.plan.gatherSeconds ?? 0;
      const chores = [{ ...legs.at(-1)!.chores[0]!, cpuSeconds, diskSeconds: 0 }];
      legs.push({ chores, overlapShare: 0, lateShare: 0 });
    }
    return { startSeconds, legs };
  }

  /** Adds a share of an operator's demand, and gives the most that an instance has of it in each pool. */
  #addPart(operator: OperatorView, demand: Demand, share: number, workers: number): Chore[] {
    const { nodes, poolOf, diskNodes } = this.pools;
    const [totals, weight] = [this.totals, this.#weight];
    totals.pagesRead += weight * share * demand.pagesRead;
    totals.tempPagesRead += weight * share * (demand.tempPagesRead ?? demand.tempPagesWritten);
    totals.tempRequests += weight * share * (demand.tempRequests ?? 0);
    totals.tempPagesWritten += weight * share * demand.tempPagesWritten;
    const part = share / operator.nodes!.length;
    const isOnOneCore = operator.kind === 'work' && !(operator.plan.workers! > 1);
    const chores = new Map<number, Chore>();
    for (const [instance, node] of operator.nodes!.entries()) {
      const cores = isOnOneCore ? 1 : Math.min(workers, nodes[node]!.cores);
      const cpuShare = demand.cpuShares ? share * demand.cpuShares[instance]! : part;
      const cpuSeconds = this.#visit(node, 0, cpuShare * demand.cpuSeconds, part, cores);
      this.#useOf(node).cpuSeconds += cpuSeconds;
      const host = nodes[node]!.disks > 0 ? node : diskNodes[node % diskNodes.length];
      const diskSeconds = host === undefined ? 0 : this.#addDisks(host, operator, demand, part);
      const [cpuStation, diskStation] = [2 * poolOf[node]!, 2 * poolOf[host ?? node]! + 1];
      if (cpuSeconds >= (chores.get(cpuStation)?.cpuSeconds ?? 0))
        chores.set(cpuStation, { cpuStation, cpuSeconds, diskStation, diskSeconds });
    }
    return [...chores.values()];
  }

  #addDisks(node: number, operator: OperatorView, demand: Demand, part: number): number {
    if (demand.diskSeconds === 0) return 0;
    const streams = Math.min(this.pools.nodes[node]!.disks, demand.diskStreams ?? 1);
    // On several disks, writes are visits of their own, and no longer part of the next read's.
    const accesses =
      part * Math.max(1e-9, demand.diskVisits, streams > 1 ? demand.tempPagesWritten / streams : 0);
    const seconds = this.#visit(
      node,
      1,
      part * demand.diskSeconds,
      accesses,
      streams,
      part * (demand.seekSeconds ?? 0),
    );
    const use = this.#useOf(node);
    use.diskSeconds += seconds;
    if (operator.kind === 'work') return seconds;
    this.visits[2 * this.pools.poolOf[node]! + 1]!.residualShare = MECHANICAL_RESIDUAL;
    use.writes += part * demand.tempPagesWritten;
    if (operator.kind === 'scan' && isScanning(demand.diskSeconds, demand.seekSeconds)) {
      use.scans++;
      use.scanAccesses += accesses;
    }
    return seconds;
  }

  /** `side` is 0 for a node's CPU, and 1 for its disks. Gives the time that it takes on so many at once. */
  #visit(
    node: number,
    side: 0 | 1,
    seconds: number,
    count: number,
    streams: number,
    seekSeconds = 0,
  ): number {
    if (seconds === 0) return 0;
    const pool = this.pools.poolOf[node]!;
    const [own, each] = [this.visits[2 * pool + side]!, this.#weight / this.pools.sizes[pool]!];
    own.seconds += each * seconds;
    own.count += each * count;
    own.seekSeconds += each * seekSeconds;
    own.width += each * seconds * streams;
    return seconds / streams;
  }

  #useOf(node: number): Use {
    if (!this.#uses.has(node))
      this.#uses.set(node, { cpuSeconds: 0, diskSeconds: 0, scans: 0, scanAccesses: 0, writes: 0 });
    return this.#uses.get(node)!;
  }
}
