import { pagesOf, sumOf, type ClusterSpec, type Demand, type KeyCounts, type Chosen } from '@mixload/core';
import type { Costs, MemoryRange, Pace, Placement, Site, Sizing } from '@mixload/core';
import { madeBy } from '../made-by.js';
import type { Split } from '../keys/key-table.js';
import { ACTUAL_ROWS, KEYS, Operator, type Behaviour } from '../operator.js';
import { price } from '../price.js';
import { Quota } from '../runtime/quota.js';
import { withTableOf } from '../table-costs.js';
import { hashPhases } from './hash/hash-costs.js';
import { homesOf } from './homes.js';
import { indexJoinsFor } from './index/index-join.js';
import { divideInputs, instancesPerFragment, passingRows, wholeInputs } from './instances.js';
import type { Graph } from './join-graph.js';
import type { JoinAlgorithm, JoinEstimate, JoinMethod } from './method.js';
import { resolveMethod } from './methods.js';
import { Workspace } from './workspace.js';

/** What a query says about how to join. */
export interface JoinManner {
  readonly method: Chosen<JoinMethod>;
  /** The name of the join key. */
  readonly on: string | undefined;
  /** Of each instance's bit filter: 0 for none, and Infinity for one that is never wrong. */
  readonly filterBits: number;
  readonly split: Split;
}

export interface JoinSpec extends JoinManner {
  /** The last one probes. */
  readonly inputs: readonly Operator[];
  /** Undefined if the join is one operator over all its inputs, which no tree policy can reshape. */
  readonly graph: Graph | undefined;
  readonly actualRows: number;
  /** As estimated. */
  readonly rows: number;
  readonly rowBytes: number;
  /** Of each input's join key, and of the result. */
  readonly inputKeys: () => readonly (KeyCounts | undefined)[];
  readonly keys: () => KeyCounts | undefined;
  /** Whether the probe input must stream, whatever the method. */
  readonly streams?: boolean;
}

/** A join by any method: it gives each instance its rows, and adds what all methods cost alike. */
export class Join extends Operator {
  readonly kind = 'join';
  readonly label: string;
  readonly site: Site;
  override readonly takesInPlace: boolean;
  readonly rows: number;
  readonly rowBytes: number;
  readonly [ACTUAL_ROWS]: number;
  readonly graph: Graph | undefined;
  readonly followsGrant: boolean;
  readonly canSuspend: boolean;
  override readonly inputs: readonly Operator[];
  override readonly blockingInputs: number;
  override readonly startInstructions = this.cluster.costs.startJoin;
  override readonly endInstructions = this.cluster.costs.endJoin;
  readonly #spec: JoinSpec;
  readonly #algorithm: JoinAlgorithm;
  readonly #wholeInputs: readonly boolean[];

  constructor(given: ClusterSpec, spec: JoinSpec) {
    super(
      withTableOf(
        given,
        sumOf(spec.inputs.slice(0, -1), ({ rows }) => rows),
      ),
    );
    const { cluster } = this;
    const { inputs, method, on, streams } = spec;
    const { definition, options } = method;
    ({ rows: this.rows, actualRows: this[ACTUAL_ROWS], rowBytes: this.rowBytes, graph: this.graph } = spec);
    this.inputs = inputs;
    this.label = `join (${inputs.map((input) => input.subject).join(', ')})`;
    this.followsGrant = definition.followsGrant === true;
    this.canSuspend = definition.canSuspend === true;
    this.#spec = spec;
    const [rowBytes, orders] = [inputs.map((input) => input.rowBytes), inputs.map((input) => input.order)];
    this.takesInPlace = definition.takesInPlace === true;
    const homes = this.takesInPlace ? homesOf(cluster, spec) : undefined;
    this.site = homes?.nodes ?? 'any-nodes';
    const create = () => definition.create({ cluster, options, rowBytes, orders, homes });
    this.#algorithm = madeBy(definition, create, ['memory', 'estimate', 'start']);
    const blocksProbe =
      definition.blocksProbe && !streams && spec.filterBits === 0 && !this.#algorithm.takesProbeLast;
    this.blockingInputs = inputs.length - (blocksProbe ? 0 : 1);
    this.#wholeInputs = wholeInputs(inputs, on);
  }

  get method(): string {
    return this.#spec.method.definition.name;
  }

  override get costs(): Costs {
    const builds = this.inputs.slice(0, -1);
    return withTableOf(
      this.cluster,
      sumOf(builds, (input) => input[ACTUAL_ROWS]),
    ).costs;
  }

  override [KEYS](): KeyCounts | undefined {
    return this.#spec.keys();
  }

  override instancesFedBy(input: number, producers: number, degree: number): number {
    return this.#wholeInputs[input] ? instancesPerFragment(this.inputs[input]!, producers, degree) : 0;
  }

  withInputs(inputs: readonly Operator[]): Operator {
    return new Join(this.cluster, { ...this.#spec, inputs });
  }

  alternatives(): Operator[] {
    const rivals = this.#algorithm.indexRivals ?? [];
    return rivals.flatMap((method) => indexJoinsFor(this.cluster, { ...this.#spec, method }));
  }

  settle(sizing: Sizing): Operator {
    const choice = this.#algorithm.choose?.(...this.#ownOf(sizing));
    return choice
      ? new Join(this.cluster, { ...this.#spec, method: resolveMethod(choice), streams: true })
      : this;
  }

  memory(inputRows: readonly number[], degree: number): MemoryRange {
    return this.pageRange(inputRows, degree, (rows) => this.#algorithm.memory(rows));
  }

  demand(sizing: Sizing): Demand {
    const { costs } = this.cluster;
    const { degree, inputRows } = sizing;
    const estimate = this.#algorithm.estimate(...this.#ownOf(sizing), { degree });
    const instructions =
      this.overheadInstructions(degree) +
      this.streamInstructions(sizing) +
      (this.#spec.filterBits > 0 ? sumOf(inputRows, (rows) => rows * costs.filterRow) : 0) +
      degree * estimate.instructions +
      this.rows * costs.composeRow;
    return price(this.cluster, { ...estimate, instructions }, degree);
  }

  pace(phase: number, sizing: Sizing): Pace {
    const [rows, pages] = this.#ownOf(sizing);
    const estimate = this.#algorithm.estimate(rows, pages, { degree: sizing.degree });
    const { instructions, spilledShare } = estimate.phases?.[phase] ?? this.#hashPhase(phase, rows, estimate);
    const composing = this.rows * this.cluster.costs.composeRow;
    if (phase === rows.length) return this.outputPace(sizing.degree * instructions + composing, spilledShare);
    // Spilled probe rows give their results later, when no producer waits.
    const giving =
      phase === this.blockingInputs ? (1 - spilledShare) * (composing + this.sendInstructions()) : 0;
    return this.inputPace(
      phase,
      sizing.degree * rows[phase]!,
      sizing.degree * instructions + giving,
      spilledShare,
    );
  }

  start(placement: Placement): Behaviour {
    const { filterBits, method } = this.#spec;
    const { lots, shares, filters } = divideInputs(this.#spec, placement.nodes, this.#wholeInputs);
    const results = new Quota(
      this[ACTUAL_ROWS],
      sumOf(lots, (lot) => lot.matches),
    );
    const [expectedRows] = this.#ownOf({ ...placement, degree: lots.length });
    const works = lots.map(() => new Workspace(this.cluster, placement, results));
    const team = this.#algorithm.startAll?.(works, lots, expectedRows.map(Math.ceil));
    const runs =
      team?.runs ??
      lots.map((lot, at) => this.#algorithm.start(works[at]!, lot, expectedRows.map(Math.ceil)));
    const probe = this.inputs.length - 1;
    const stoppedRows = this.inputs[probe]![ACTUAL_ROWS] - sumOf(lots, (lot) => lot.probeRows);
    const takesProbeFirst = method.definition.blocksProbe && this.blockingInputs === probe;
    return {
      shares: team?.shares ?? shares,
      filters,
      consume(task, input) {
        if (filterBits > 0) task.charge(lots[task.instance]!.rows[input]! * task.costs.filterRow);
        return runs[task.instance]!.consume(task, input);
      },
      *produce(task) {
        if (stoppedRows > 0 && task.instance === 0) task.count('filteredRows', stoppedRows);
        if (takesProbeFirst) yield task.process.call(runs[task.instance]!.consume(task, probe));
        yield task.process.call(runs[task.instance]!.produce(task));
      },
    };
  }

  /** One instance's expected rows, and its pages. */
  #ownOf({ inputRows, degree, bytesPerNode }: Sizing): [number[], number] {
    const passing = inputRows.with(-1, passingRows(inputRows, this.rows, degree, this.#spec.filterBits));
    return [passing.map((rows) => rows / degree), Math.floor(bytesPerNode / this.cluster.pageBytes)];
  }

  #hashPhase(phase: number, rows: readonly number[], { tempWrites }: JoinEstimate) {
    const inputPages = sumOf(this.inputs.entries(), ([at, { rowBytes }]) =>
      pagesOf(rows[at]!, rowBytes, this.cluster.pageBytes),
    );
    return (
      hashPhases(this.cluster.costs, rows, Math.min(1, (tempWrites?.pages ?? 0) / Math.max(1, inputPages)))[
        phase
      ] ?? { instructions: 0, spilledShare: 0 }
    );
  }
}
