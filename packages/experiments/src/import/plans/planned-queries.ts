import { formatBytes, InputError, sumOf, type ClusterSpec, type Plan } from '@mixload/core';
import { readCluster } from '../../scenario/cluster.js';
import { readQuery, RIGHT_ESTIMATES, type Catalog } from '../../scenario/queries.js';
import { readRelation } from '../../scenario/relations.js';
import type { Mapping } from '../../scenario/schema.js';
import { Noted } from '../noted.js';
import { isStated, Parts } from './parts.js';
import { nodesOf, type PlanNode, type RealPlan } from './plan-node.js';
import { rowsHandledBy, simplify } from './simplify.js';
import { tablesOf, type Table } from './tables.js';

const DEFAULT_WORK_MEM_BYTES = 4 * 2 ** 20;
const DEFAULT_HASH_MULTIPLIER = 2;

export const powerOfTwoFrom = (amount: number) => 2 ** Math.ceil(Math.log2(amount));
const defined = (keys: Mapping) =>
  Object.fromEntries(Object.entries(keys).filter(([, value]) => value !== undefined));

/** Real plans as one scenario's relations and queries, each weighted to take the time that it was measured to. */
export class PlannedQueries {
  readonly preset: 'postgres-15' | 'nvme-server';
  readonly tables: ReadonlyMap<string, Table>;
  /** The memory policy under which PostgreSQL's plans spill as they were seen to. */
  readonly memory: Mapping | undefined;
  readonly #roots: ReadonlyMap<RealPlan, PlanNode>;
  readonly #parts: Parts;
  readonly #catalog: Catalog;
  readonly #rowSeconds: number;
  readonly #hashMultiplier: number;
  readonly #workMemBytes: number = Infinity;

  constructor(plans: readonly RealPlan[], hasPostgresLog: boolean) {
    const isPostgres = hasPostgresLog || plans.some((plan) => plan.product === 'postgres');
    this.preset = isPostgres ? 'postgres-15' : 'nvme-server';
    const cluster = readCluster({ preset: this.preset });
    this.#rowSeconds = rowSecondsOn(cluster);
    this.#roots = new Map(plans.map((plan) => [plan, simplify(plan.root, this.#rowSeconds)]));
    const nodes = [...this.#roots.values()].flatMap(nodesOf);
    this.tables = tablesOf(nodes.flatMap((node) => node.read ?? []));
    this.#parts = new Parts(this.tables);
    const relations = [...this.tables.values()].map(
      ({ name, written }) => [name, readRelation(written, name, cluster)] as const,
    );
    this.#catalog = { cluster, relations: new Map(relations), queries: new Map() };

    const stated = (key: keyof RealPlan['settings']) =>
      plans.map(({ settings }) => settings[key]).find(Boolean);
    const hashMultiplier = (this.#hashMultiplier = stated('hashMultiplier') ?? DEFAULT_HASH_MULTIPLIER);
    if (!isPostgres) return;
    this.#workMemBytes = stated('workMemBytes') ?? this.#likelyWorkMem(nodes);
    this.memory = { use: 'work-mem', size: formatBytes(this.#workMemBytes), hashMultiplier };
  }

  /** With the time that it is to take alone, if not its own. */
  queryOf(plan: RealPlan, seconds = plan.seconds): { query: Noted; stated: string[]; pages: number } {
    const root = this.#roots.get(plan)!;
    const nodes = nodesOf(root);
    const bases = new Map(nodes.map((node) => [node, this.#secondsAt(node, 0)]));
    const units = new Map(nodes.map((node) => [node, this.#secondsAt(node, 1) - bases.get(node)!]));
    const ownSeconds = (node: PlanNode) => node.seconds ?? bases.get(node)! + units.get(node)!;
    const elapsedSeconds = sumOf(nodes, (node) => ownSeconds(node) / node.workers);
    const { costs, pageBytes, nodes: machines } = this.#catalog.cluster;
    // Stated work alone pays nothing to start.
    const startSeconds = nodes.every(isStated) ? 0 : costs.startQuery / machines[0]!.cpu.mips / 1e6;
    const isTimed = nodes.some((node) => node.seconds);
    // What the nodes' own times leave is spent outside them. Untimed nodes share the whole.
    const roomSeconds = Math.max(0, (seconds || Infinity) - startSeconds);
    const sharedSeconds = Math.min(roomSeconds, (seconds ?? NaN) - plan.otherSeconds);
    const planSeconds = !isTimed && sharedSeconds > 0 ? sharedSeconds : Math.min(elapsedSeconds, roomSeconds);
    const scale = elapsedSeconds > 0 ? planSeconds / elapsedSeconds : 1;
    // An operator with no rows has no work that could take its time.
    const lostSeconds = sumOf(nodes, (node) =>
      isStated(node) || units.get(node)! > 0
        ? 0
        : Math.max(0, scale * ownSeconds(node) - bases.get(node)!) / node.workers,
    );
    const otherSeconds = Math.max(0, (seconds ?? 0) - scale * elapsedSeconds - startSeconds + lostSeconds);
    const weights = new Map(
      nodes.map((node) => {
        const own = scale * ownSeconds(node);
        return [
          node,
          isStated(node)
            ? own
            : units.get(node)! > 0
              ? Math.max(0, own - bases.get(node)!) / units.get(node)!
              : 1,
        ];
      }),
    );
    // An aggregate gives a row at least, so one that gave none needs a part above it.
    const top: PlanNode = {
      ...root,
      name: 'planning and the rest',
      role: 'other',
      inputs: [root],
      workers: 1,
    };
    // The top operator would also send its rows to the client, at its own factor, which was never measured.
    const resultPages = isStated(root) ? 0 : Math.ceil((root.rows * root.rowBytes) / pageBytes);
    const sendSeconds =
      (weights.get(root)! * resultPages * costs.sendPage) / root.workers / machines[0]!.cpu.mips / 1e6;
    const needsTop =
      otherSeconds > 0.001 * (seconds ?? 0) ||
      sendSeconds > 0.02 * (seconds ?? Infinity) ||
      (root.role === 'aggregate' && root.rows === 0);
    return {
      query: this.#parts.of(needsTop ? top : root, weights.set(top, otherSeconds)),
      stated: nodes.filter((node) => node.role === 'other').map((node) => node.name),
      pages: sumOf(nodes, bytesHandledBy) / pageBytes,
    };
  }

  get mostWorkers(): number {
    return [...this.#roots.values()].flatMap(nodesOf).reduce((most, node) => Math.max(most, node.workers), 1);
  }

  #operatorOf(node: PlanNode, factor = 1): Plan {
    try {
      return readQuery(defined(this.#parts.alone(node, factor)), this.#catalog, RIGHT_ESTIMATES).samples[0]!;
    } catch (error) {
      throw error instanceof InputError
        ? new InputError(`the figures of ${node.name} cannot be true: ${error.message}`)
        : error;
    }
  }

  #multiplierOf({ role }: PlanNode): number {
    return role === 'sort' || role === 'merge-join' ? 1 : this.#hashMultiplier;
  }

  /** A table that spilled filled its limit, and one that did not lay within it. */
  #likelyWorkMem(nodes: readonly PlanNode[]): number {
    const full = nodes.flatMap(({ fullBytes }) => (fullBytes ? fullBytes / this.#hashMultiplier : []));
    const needs = nodes
      .filter((node) => node.stayedInMemory && !isStated(node))
      .map((node) => {
        const { maxBytes = 0 } =
          this.#operatorOf(node).memory?.(
            node.inputs.map((input) => input.rows),
            1,
          ) ?? {};
        return maxBytes / node.workers / this.#multiplierOf(node);
      });
    return powerOfTwoFrom(
      Math.max(2 ** 16, ...needs, ...(full.length > 0 ? full : [DEFAULT_WORK_MEM_BYTES])),
    );
  }

  /** What the simulator would take over a node, at this CPU factor. Scans read ahead, but spilled pages are waited for. */
  #secondsAt(node: PlanNode, factor: number): number {
    if (isStated(node)) return factor * this.#rowSeconds * rowsHandledBy(node);
    const operator = this.#operatorOf(node, factor);
    const inputRows = node.inputs.map((input) => input.rows);
    const { minBytes = 0, maxBytes = 0 } = operator.memory?.(inputRows, 1) ?? {};
    const limitBytes = this.#workMemBytes * this.#multiplierOf(node) * node.workers;
    const bytesPerNode = Math.min(maxBytes, Math.max(minBytes, limitBytes));
    const { cpuSeconds, tempPagesRead = 0 } = operator.demand({
      inputRows,
      degree: 1,
      bytesPerNode,
      poolBytes: Infinity,
    });
    const { nodes, pageBytes } = this.#catalog.cluster;
    const { settleSeconds, prefetchPages, transferBytesPerSecond } = nodes[0]!.disk;
    const pageSeconds = settleSeconds / (1 + prefetchPages) + pageBytes / transferBytesPerSecond;
    return cpuSeconds + node.workers * tempPagesRead * pageSeconds;
  }
}

const bytesHandledBy = ({ read, rows, rowBytes }: PlanNode) =>
  (read ? read.readRows * read.storedBytes : 0) + rows * rowBytes;

const rowSecondsOn = ({ costs, nodes }: ClusterSpec) => costs.testRow / nodes[0]!.cpu.mips / 1e6;
