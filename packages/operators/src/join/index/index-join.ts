import { InputError, pagesOf, sumOf, type ClusterSpec, type Demand } from '@mixload/core';
import { within } from '@mixload/core/internal';
import type { KeyCounts, MemoryRange, Pace, Placement, Random, Sizing, WorkingSet } from '@mixload/core';
import { pagesOfAllCopies } from '../../machine/layout.js';
import { madeBy } from '../../made-by.js';
import { ACTUAL_ROWS, KEYS, Operator, type Behaviour } from '../../operator.js';
import { price } from '../../price.js';
import { Quota } from '../../runtime/quota.js';
import type { Graph } from '../join-graph.js';
import type { JoinSpec } from '../join.js';
import type { JoinAlgorithm } from '../method.js';
import { Workspace } from '../workspace.js';
import { indexesOf, openIndexes, whyUnindexed } from './indexed-inputs.js';
import type { JoinIndex } from './join-index.js';

const swapped = (spec: JoinSpec): JoinSpec => ({
  ...spec,
  inputs: spec.inputs.toReversed(),
  inputKeys: () => spec.inputKeys().toReversed(),
});

/** The ways round in which a method could take a join's inputs, each with what is wrong with it. */
function formsOf(spec: JoinSpec) {
  const { indexedInputs = 1 } = spec.method.definition;
  return (indexedInputs === 1 ? [spec, swapped(spec)] : [spec]).map((form) => ({
    form,
    faults: form.inputs.slice(-indexedInputs).flatMap((input) => whyUnindexed(input, spec.on) ?? []),
  }));
}

/** A join through the index of its second input, or else of its first; or through both. */
export function indexJoin(cluster: ClusterSpec, spec: JoinSpec, isSwapped: boolean): Operator {
  const forms = formsOf(isSwapped ? swapped(spec) : spec);
  const { form } = forms.find(({ faults }) => faults.length === 0) ?? {};
  if (form) return within(['method'], () => new IndexJoin(cluster, form));
  const { name, indexedInputs } = spec.method.definition;
  const needs = `${name} needs an index on ${indexedInputs === 1 ? 'one input' : 'each input'}`;
  throw new InputError(
    `${needs}, but ${[...new Set(forms.flatMap(({ faults }) => faults))].join(', and ')}`,
    ['method'],
  );
}

/** All the forms that the indexes allow, if any. */
export function indexJoinsFor(cluster: ClusterSpec, spec: JoinSpec): Operator[] {
  return formsOf(spec).flatMap(({ form, faults }) => {
    try {
      return faults.length === 0 ? new IndexJoin(cluster, form) : [];
    } catch (error) {
      // Its options do not suit these indexes.
      if (error instanceof InputError) return [];
      throw error;
    }
  });
}

/** A join that reads one input or both through an index, on their nodes. Their scans never run. */
export class IndexJoin extends Operator {
  readonly kind = 'join';
  readonly label: string;
  readonly site: readonly number[];
  readonly rows: number;
  readonly rowBytes: number;
  readonly [ACTUAL_ROWS]: number;
  readonly followsGrant: boolean;
  readonly workingSet: WorkingSet | undefined;
  readonly reads: WorkingSet;
  override readonly inputs: readonly Operator[];
  override readonly startInstructions = this.cluster.costs.startJoin;
  override readonly endInstructions = this.cluster.costs.endJoin;
  readonly #spec: JoinSpec;
  readonly #indexes: readonly JoinIndex[];
  readonly #algorithm: JoinAlgorithm;

  constructor(cluster: ClusterSpec, spec: JoinSpec) {
    super(cluster);
    const { inputs, method } = spec;
    const { definition, options } = method;
    const indexes = (this.#indexes = indexesOf(cluster, spec));
    ({ rows: this.rows, actualRows: this[ACTUAL_ROWS], rowBytes: this.rowBytes } = this.#spec = spec);
    this.inputs = inputs.slice(0, -indexes.length);
    this.label = `join (${inputs.map((input) => input.subject).join(', ')})`;
    this.followsGrant = definition.followsGrant === true;
    const { relation, index, nodes } = indexes[0]!;
    this.site = nodes;
    const data = indexes.map((each) => pagesOfAllCopies(each.relation, undefined, cluster.pageBytes));
    const bytesPerNode = sumOf(data, (each) => each.bytesPerNode);
    this.reads = { name: data.map((each) => each.name).join(' and '), nodes, bytesPerNode };
    // Leaves that are read whole pass through the pool as a scan's pages do.
    this.workingSet = indexes.length === 1 ? pagesOfAllCopies(relation, index, cluster.pageBytes) : undefined;
    const [rowBytes, orders] = [inputs.map((input) => input.rowBytes), inputs.map((input) => input.order)];
    const create = () => definition.create({ cluster, options, rowBytes, orders, indexes });
    this.#algorithm = madeBy(definition, create, ['memory', 'estimate', 'start']);
  }

  get method(): string {
    return this.#spec.method.definition.name;
  }

  /** Its indexed inputs count, though they never run. */
  override get workers(): number {
    return Math.max(...this.#spec.inputs.map((input) => input.workers));
  }

  /** The graph that decides its rows. It is not for tree policies, most of whose shapes would leave no index to use. */
  get sizedBy(): Graph | undefined {
    return this.#spec.graph;
  }

  override [KEYS](): KeyCounts | undefined {
    return this.#spec.keys();
  }

  withInputs(inputs: readonly Operator[]): Operator {
    const all = this.#spec.inputs.map((input, at) => inputs[at] ?? input);
    return new IndexJoin(this.cluster, { ...this.#spec, inputs: all });
  }

  /** Its nodes are fixed, so at degree 1 this is what all its instances need together. */
  memory(inputRows: readonly number[], degree: number): MemoryRange {
    const { length } = this.site;
    const { minBytes, maxBytes } = this.pageRange(inputRows, length, (rows) =>
      this.#algorithm.memory(this.#ownRows([]).map((own, at) => rows[at] ?? Math.ceil(own))),
    );
    return { minBytes: (minBytes * length) / degree, maxBytes: (maxBytes * length) / degree };
  }

  demand(sizing: Sizing): Demand {
    const { length } = this.site;
    const estimate = this.#estimate(sizing);
    const passing =
      this.overheadInstructions(length) + this.streamInstructions({ ...sizing, degree: length });
    const instructions = estimate.instructions + passing + this.#broadcastInstructions(sizing);
    return price(this.cluster, { ...estimate, instructions }, length);
  }

  pace(_: number, sizing: Sizing): Pace {
    const { instructions, sequentialReads, randomReads } = this.#estimate(sizing);
    const [rows = 0] = sizing.inputRows;
    const [outer] = this.inputs;
    const pages = outer ? pagesOf(rows, outer.rowBytes, this.cluster.pageBytes) : this.pages;
    return this.outputPace(instructions, (sequentialReads + randomReads) / Math.max(1, pages), pages);
  }

  start(placement: Placement, random: Random): Behaviour {
    const { broadcastsOuter = false } = this.#algorithm;
    const { lots, matches, equip } = openIndexes(this.#indexes, this.#spec, broadcastsOuter, random);
    const results = new Quota(this[ACTUAL_ROWS], matches);
    const expectedRows = this.#ownRows(placement.inputRows);
    const runs = lots.map((lot, at) =>
      this.#algorithm.start(
        Object.assign(new Workspace(this.cluster, placement, results), equip(at)),
        lot,
        expectedRows,
      ),
    );
    return {
      routing: () => (broadcastsOuter ? 'broadcast' : 'hash'),
      shares: () => lots.map((lot) => lot.buildRows),
      produce: (task) => runs[task.instance]!.produce(task),
    };
  }

  /** One instance's even share of each of the method's inputs, indexed or not. */
  #ownRows(inputRows: readonly number[]): number[] {
    return this.#spec.inputs.map((input, at) => (inputRows[at] ?? input.rows) / this.site.length);
  }

  /** Instructions and reads are those of all instances. */
  #estimate({ inputRows, bytesPerNode, poolBytes = 0, isWarm = false }: Sizing) {
    const { pageBytes, nodes } = this.cluster;
    const { length } = this.site;
    const leftBytes = Math.max(0, nodes[this.site[0]!]!.memoryBytes - bytesPerNode);
    const pool = { pages: Math.min(poolBytes, leftBytes) / pageBytes, isWarm };
    const own = this.#algorithm.estimate(this.#ownRows(inputRows), Math.floor(bytesPerNode / pageBytes), {
      degree: length,
      pool,
    });
    const uncached =
      sumOf(this.#indexes, ({ relation }) => 1 - (relation.cachedShare ?? 0)) / this.#indexes.length;
    return {
      ...own,
      instructions: length * own.instructions + this.rows * this.cluster.costs.composeRow,
      sequentialReads: uncached * length * (own.sequentialReads ?? 0),
      randomReads: uncached * length * (own.randomReads ?? 0),
    };
  }

  /** Beyond the one copy of each page that the outer's own estimate has. */
  #broadcastInstructions({ inputRows: [rows = 0] }: Sizing): number {
    const { costs, pageBytes } = this.cluster;
    if (!this.#algorithm.broadcastsOuter) return 0;
    const pages = pagesOf(rows, this.inputs[0]!.rowBytes, pageBytes);
    return (this.site.length - 1) * pages * (costs.sendPage + costs.receivePage);
  }
}
