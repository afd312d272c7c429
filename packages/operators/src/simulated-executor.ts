import { Network, Random, sumOf } from '@mixload/core';
import type {
  ClusterSpec,
  Execution,
  Executor,
  NodeCapacity,
  NodeLoad,
  Relation,
  VirtualClock,
} from '@mixload/core';
import type { Observable } from 'rxjs';
import { LoadMonitor } from './machine/load-monitor.js';
import { Node } from './machine/node.js';
import { Migrator, type Migration, type MigrationOptions } from './migration/migrator.js';
import { QueryRun, type Machine } from './runtime/query-run.js';

export interface SimulatorOptions {
  readonly clock: VirtualClock;
  readonly cluster: ClusterSpec;
  /** All that queries may read, in the order in which they lie on the disks. */
  readonly relations?: readonly Relation[];
  /** For the disks' rotational delays. 1 by default. */
  readonly seed?: number;
  /** The most pages that a long stream handles in one step. 1 by default; more is faster, and less exact. */
  readonly grainPages?: number;
  /** Moves fragments between disks as queries run. Off by default. */
  readonly migration?: MigrationOptions | undefined;
}

/** Runs this package's operators, page by page, on simulated CPUs, disks and buffer pools. */
export class SimulatedExecutor implements Executor {
  readonly nodes: readonly NodeCapacity[];
  readonly bufferPages: number;
  readonly reportSeconds: number;
  readonly reports$: Observable<void>;
  readonly migration: Migration | undefined;
  readonly #machine: Machine;
  readonly #monitor: LoadMonitor;

  constructor({ clock, cluster, relations = [], seed = 1, grainPages = 1, migration }: SimulatorOptions) {
    const random = new Random(seed);
    const stored = cluster.nodes.map((): Relation[] => []);
    for (const relation of relations) for (const id of relation.nodes) stored[id]!.push(relation);
    const nodes = stored.map((here, id) => new Node(id, clock, cluster, here, random, grainPages > 1));
    const network = Network.of(clock, cluster);
    this.migration =
      migration && new Migrator(clock, cluster, nodes, network, migration, random.stream('migration'));
    let openQueries = 0;
    const isWorkUnderWay = () => openQueries > 0 && clock.pending > 0;
    this.#monitor = new LoadMonitor(clock, nodes, cluster, isWorkUnderWay);
    this.reports$ = this.#monitor.reported.asObservable();
    this.bufferPages = Math.max(1, Math.floor(cluster.network.bufferBytes / cluster.pageBytes));
    this.reportSeconds = cluster.reportSeconds;
    this.#machine = {
      bufferPages: this.bufferPages,
      grainPages,
      clock,
      cluster,
      nodes,
      network,
      diskNodes: nodes.filter((node) => node.disks.length > 0),
      countQueries: (change) => {
        openQueries += change;
        this.#monitor.arm();
      },
    };
    this.nodes = nodes.map(({ spec: { memoryBytes, cpu, disk }, layout }) => ({
      memoryBytes,
      cores: cpu.cores,
      disks: disk.count,
      querySeconds: (cluster.costs.startQuery + cluster.costs.endQuery) / (cpu.mips * 1e6),
      controlSeconds: (cluster.costs.sendControl + cluster.costs.receiveControl) / 2 / (cpu.mips * 1e6),
      hasElevator: disk.queue === 'elevator',
      seekSeconds:
        disk.seekFactorSeconds *
        Math.sqrt(Math.min(disk.sizeBytes, (layout.endAddress * cluster.pageBytes) / 2) / disk.cylinderBytes),
    }));
  }

  open({ priority, seed }: Parameters<Executor['open']>[0]): Execution {
    return new QueryRun(this.#machine, priority, seed);
  }

  load(node: number): NodeLoad {
    return this.#monitor.reports[node]!;
  }

  reserve(node: number, totalBytes: number): void {
    this.#machine.nodes[node]!.pool.reserve(totalBytes);
  }

  /** How long, up to now, a node's mean core and mean disk have been busy, and its reserved share × time. */
  busySeconds(node: number): { cpu: number; disk: number; memory: number } {
    return this.#machine.nodes[node]!.busySeconds();
  }

  /** How long, up to now, each link of the network has been busy. Undefined if it cannot saturate. */
  linkSeconds(): number[] | undefined {
    return this.#machine.network?.busySeconds();
  }

  /** The disk space that running queries hold, in pages. */
  get tempPages(): number {
    return sumOf(this.#machine.nodes, (node) => node.temp.heldPages);
  }
}
