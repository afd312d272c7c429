import { sumOf, type Executor, type NodeLoad, type Query, type WorkingSet } from '@mixload/core';
import { Line } from '@mixload/core/internal';
import type { ClusterView, NodeView } from '../views.js';
import type { QueryClass } from './classes.js';
import { Job } from './job.js';

const UNKNOWN_LOAD: NodeLoad = { cpuUtilization: 0, diskUtilization: 0, reportedSeconds: 0 };

/** The nodes that have at least so much memory. */
interface Tier {
  readonly bytes: number;
  readonly ids: readonly number[];
  readonly nodes: ReadonlySet<number>;
}

function tiersOf(pool: readonly NodeView[]): Tier[] {
  return [...new Set(pool.map((node) => node.memoryBytes))]
    .sort((a, b) => b - a)
    .map((bytes) => {
      const ids = pool.filter((node) => node.memoryBytes >= bytes).map((node) => node.id);
      return { bytes, ids, nodes: new Set(ids) };
    });
}

/** What the manager knows of the cluster, and the read-only view of it that policies get. */
export class Cluster {
  readonly nodes: readonly NodeView[];
  readonly diskNodes: readonly NodeView[];
  /** From the most memory down. */
  readonly tiers: readonly Tier[];
  readonly diskTiers: readonly Tier[];
  readonly memoryBytes: number;
  readonly view: ClusterView;
  readonly running = new Line<Query>();
  memoryUsers = 0;
  /** The array that policies see, until `running` changes. */
  runningCopy: readonly Query[] | undefined;
  readonly #reservedBytes: Float64Array;
  readonly #workingSetBytes: Float64Array;
  readonly #workingSets = new Set<string>();

  constructor(
    private readonly executor: Executor,
    classes: ReadonlyMap<string, QueryClass>,
  ) {
    const reservedBytes = (this.#reservedBytes = new Float64Array(executor.nodes.length));
    const workingSetBytes = (this.#workingSetBytes = new Float64Array(executor.nodes.length));
    const nodes = executor.nodes.map((_, id) => new Node(id, executor, reservedBytes, workingSetBytes));
    this.nodes = nodes;
    this.diskNodes = nodes.filter((node) => node.disks > 0);
    this.tiers = tiersOf(this.nodes);
    this.diskTiers = tiersOf(this.diskNodes);
    this.memoryBytes = sumOf(nodes, (node) => node.memoryBytes);
    const running = () => (this.runningCopy ??= Object.freeze([...this.running]));
    const memoryUsers = () => this.memoryUsers;
    this.view = Object.freeze({
      nodes: Object.freeze([...nodes]),
      bufferPages: executor.bufferPages ?? 0,
      reportSeconds: executor.reportSeconds ?? Infinity,
      get running() {
        return running();
      },
      get memoryUsers() {
        return memoryUsers();
      },
      stagesOf: (query: Query) => [...(Job.of(query)?.stages ?? [])],
      usedBy(query: Query) {
        const job = Job.of(query);
        const { cpuSeconds = 0, readBytes = 0 } = job?.execution?.consumed?.() ?? {};
        return { cpuSeconds, readBytes, heldBytes: job?.ended ? 0 : (job?.account?.heldBytes ?? 0) };
      },
      runningCount: (className?: string) =>
        className === undefined ? this.running.size : (classes.get(className)?.running ?? 0),
    });
  }

  /** Takes memory on each of the nodes, or with a negative size gives it back. */
  reserve(nodes: readonly number[], bytes: number): void {
    for (const node of nodes) {
      this.#reservedBytes[node]! += bytes;
      this.executor.reserve?.(node, this.#reservedBytes[node]!);
    }
  }

  addWorkingSet({ name, nodes, bytesPerNode }: WorkingSet): void {
    if (this.#workingSets.has(name)) return;
    this.#workingSets.add(name);
    for (const node of nodes) this.#workingSetBytes[node]! += bytesPerNode;
  }
}

class Node implements NodeView {
  readonly memoryBytes: number;
  readonly cores: number;
  readonly disks: number;
  readonly seekSeconds: number | undefined;
  readonly querySeconds: number | undefined;
  readonly hasElevator: boolean | undefined;
  readonly #executor: Executor;
  readonly #reservedBytes: Float64Array;
  readonly #workingSetBytes: Float64Array;

  constructor(
    readonly id: number,
    executor: Executor,
    reservedBytes: Float64Array,
    workingSetBytes: Float64Array,
  ) {
    ({
      memoryBytes: this.memoryBytes,
      cores: this.cores,
      disks: this.disks,
      seekSeconds: this.seekSeconds,
      querySeconds: this.querySeconds,
      hasElevator: this.hasElevator,
    } = executor.nodes[id]!);
    this.#executor = executor;
    this.#reservedBytes = reservedBytes;
    this.#workingSetBytes = workingSetBytes;
    Object.freeze(this);
  }

  get freeBytes(): number {
    return this.memoryBytes - this.#reservedBytes[this.id]!;
  }

  get workingSetBytes(): number {
    return this.#workingSetBytes[this.id]!;
  }

  get cpuUtilization(): number {
    return this.#load.cpuUtilization;
  }

  get diskUtilization(): number {
    return this.#load.diskUtilization;
  }

  get diskReadSeconds(): number | undefined {
    return this.#load.diskReadSeconds;
  }

  get diskWriteSeconds(): number | undefined {
    return this.#load.diskWriteSeconds;
  }

  get reportedSeconds(): number {
    return this.#load.reportedSeconds;
  }

  get #load(): NodeLoad {
    return this.#executor.load?.(this.id) ?? UNKNOWN_LOAD;
  }
}
