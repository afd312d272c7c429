import type { ClusterSpec, Demand, MemoryRange, Pace, Placement, Sizing } from '@mixload/core';
import { resolveChoice } from '@mixload/core/internal';
import { Passage, type Behaviour, type Operator } from '../operator.js';
import { price } from '../price.js';
import { Grant } from '../runtime/grant.js';
import { estimateSorts, transfersOf } from './estimate-sorts.js';
import { sortOptions, type SortSettings } from './settings.js';
import { SortPlan } from './sort-plan.js';
import { Sorts } from './sorts.js';

/** As a scenario spells them, so `clusterSize` is a size such as `32 KB`, or `optimal`. */
export type SortOptions = Partial<
  Omit<SortSettings, 'clusterSize' | 'sorter'> & { readonly clusterSize: string }
>;

const SORTS = {
  kind: 'sort',
  noun: 'sort',
  fullNoun: 'sort',
  builtIns: { sort: { kind: 'sort', name: 'sort', options: sortOptions } },
};

/** An external sort. On several nodes, each sorts one range of the keys. */
export function sort(cluster: ClusterSpec, input: Operator, options: SortOptions = {}): Operator {
  return new Sort(cluster, input, resolveChoice(SORTS, { ...options, use: 'sort' }).options as SortSettings);
}

class Sort extends Passage {
  readonly kind = 'sort';
  readonly label = `sort ${this.inputs[0].subject}`;
  readonly site = 'any-nodes';
  override readonly blockingInputs = 1;
  override readonly order = 'sorted';
  override readonly startInstructions = this.cluster.costs.startSort;
  override readonly endInstructions = this.cluster.costs.endSort;
  readonly followsGrant = true;
  readonly #settings: SortSettings;
  readonly #plan: SortPlan;
  /** The memory that holds a page's worth of its rows. */
  readonly #frameBytes: number;

  constructor(cluster: ClusterSpec, input: Operator, settings: SortSettings) {
    super(cluster, input);
    this.#settings = settings;
    const { sort: inMemory = 0, run: onDisk = 0 } = cluster.rowOverhead ?? {};
    this.#frameBytes = Math.ceil(
      (cluster.pageBytes * (input.rowBytes + inMemory)) / (input.rowBytes + onDisk),
    );
    this.#plan = new SortPlan(cluster, [input.rowBytes + onDisk], [input.order], settings);
  }

  override withInputs([input]: readonly Operator[]): Operator {
    return new Sort(this.cluster, input!, this.#settings);
  }

  memory(inputRows: readonly number[], degree: number): MemoryRange {
    return this.reachable(inputRows, ([rows = 0]) => {
      const { minPages, maxPages } = this.#plan.memory([Math.ceil(rows / degree)]);
      return { minBytes: minPages * this.#frameBytes, maxBytes: maxPages * this.#frameBytes };
    });
  }

  demand(sizing: Sizing): Demand {
    const estimate = this.#estimate(sizing);
    const { degree } = sizing;
    const instructions =
      this.overheadInstructions(degree) +
      this.streamInstructions(sizing) +
      degree * (estimate.inInstructions + estimate.outInstructions);
    return price(this.cluster, { instructions, ...transfersOf([estimate]) }, degree);
  }

  pace(phase: number, sizing: Sizing): Pace {
    const { inInstructions, outInstructions, spilledShare } = this.#estimate(sizing);
    if (phase === 1) return this.outputPace(sizing.degree * outInstructions, spilledShare);
    return this.inputPace(phase, sizing.inputRows[phase]!, sizing.degree * inInstructions, spilledShare);
  }

  start(placement: Placement): Behaviour {
    const { nodes, inputRows } = placement;
    const pagesNow = () => Math.floor(placement.bytesPerNode / this.#frameBytes);
    const expectedRows = [Math.ceil(inputRows[0]! / nodes.length)];
    const instances = nodes.map(() => new Sorts(this.#plan, new Grant(pagesNow), expectedRows));
    return {
      consume: (task) => instances[task.instance]!.takeIn(task, 0),
      *produce(task) {
        const sorts = instances[task.instance]!;
        for (let rows; (rows = yield sorts.read(task, 0)) > 0;) yield task.send(rows);
      },
    };
  }

  #estimate({ inputRows: [rows = 0], degree, bytesPerNode }: Sizing) {
    return estimateSorts(this.#plan, [rows / degree], Math.floor(bytesPerNode / this.#frameBytes))[0]!;
  }
}
