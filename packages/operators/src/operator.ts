import {
  InputError,
  pagesOf,
  sumOf,
  type ClusterSpec,
  type Costs,
  type Demand,
  type Placement,
  type Plan,
  type Site,
} from '@mixload/core';
import type { KeyCounts, KeyOrder, MemoryRange, Pace, Random, Relation, Sizing, Steps } from '@mixload/core';
import type { Rectangles } from '@mixload/core';
import type { PageRange } from './join/method.js';
import { pricesOf } from './price.js';
import type { Routing } from './runtime/exchange.js';
import type { Quota } from './runtime/quota.js';
import type { Task } from './runtime/task.js';

/** The key of an operator's true number of rows. It is not exported, so policies see only the estimate. */
export const ACTUAL_ROWS = Symbol('actual rows');

/** The same for its rows' keys. */
export const KEYS = Symbol('keys');

/** The same for its rows' rectangles. */
export const RECTANGLES = Symbol('rectangles');

/** A minimum of up to this part of a node's memory is never in the way. */
const AMPLE_PARTS = 8;

/** What an operator's instances do in one query. Each method runs once for each instance. */
export interface Behaviour {
  /** Picks the rows of its streaming input that need be sent at all: for all producers, or for each. */
  readonly filters?: readonly Quota[] | undefined;
  /** How many of an input's rows, of at most `allRows`, each instance is to get. Left out, they get even shares. */
  readonly shares?: (input: number, allRows: number) => readonly number[] | undefined;
  /** Which instances get a row of an input: by default the one that its key hashes to. */
  readonly routing?: (input: number) => Exclude<Routing, 'pairwise'>;
  /** Bounds on all the rows that it gives, where their number depends on how its input falls among its instances. */
  readonly rowRange?: { readonly least: number; readonly most: number };
  /** Takes in one of its blocking inputs whole, with `task.read`. */
  consume?(task: Task, input: number): Steps;
  /** Gives its rows with `task.send`, reading its streaming input if it has one. */
  produce(task: Task): Steps;
}

/** A plan that the simulator can run. One operator may serve many queries at once, so it keeps no state. */
export abstract class Operator implements Plan {
  abstract readonly kind: string;
  abstract readonly label: string;
  abstract readonly rows: number;
  abstract readonly [ACTUAL_ROWS]: number;
  abstract readonly rowBytes: number;
  abstract readonly site: Site;
  readonly inputs: readonly Operator[] = [];
  readonly blockingInputs: number = 0;

  /** @internal What it costs to start and to end each instance. */
  readonly startInstructions: number = 0;
  /** @internal */
  readonly endInstructions: number = 0;
  /** @internal Whether it costs only what it states: nothing for rows in or out, and no messages. */
  readonly isStated: boolean = false;
  /** Whether its rows are only counted, and go nowhere. */
  readonly keepsRows: boolean = false;

  /** @internal Whether it runs wherever its inputs do, and each of their instances feeds the one on its own node. */
  readonly takesInPlace: boolean = false;

  /** @internal The relation whose fragments its instances give, if they do. */
  readonly fragmentsOf: Relation | undefined = undefined;

  /** @internal The order of each instance's rows, by their key. */
  readonly order: KeyOrder = 'random';

  /** @internal */
  constructor(
    /** @internal */
    protected readonly cluster: ClusterSpec,
  ) {}

  /** @internal Those of the cluster that it was planned for, which may be dearer or cheaper than its query's. */
  get costs(): Costs {
    return this.cluster.costs;
  }

  get workers(): number {
    return this.inputs.reduce((most, input) => Math.max(most, input.workers), 1);
  }

  /** @internal Undefined if they are not stated. */
  [KEYS](): KeyCounts | undefined {
    return undefined;
  }

  /** @internal Undefined unless it gives rows of a relation that has them. */
  [RECTANGLES](): Rectangles | undefined {
    return undefined;
  }

  /** @internal How many rows each instance gives, if it gives a fragment. */
  get fragmentRows(): readonly number[] | undefined {
    return undefined;
  }

  get gatherSeconds(): number {
    const { gatherRow, receivePage, sendPage } = this.cluster.costs;
    if (this.keepsRows || this.isStated) return 0;
    const pageInstructions = receivePage + (this.cluster.hasLocalTerminals ? 0 : sendPage);
    return (
      (this.rows * gatherRow + this.pages * pageInstructions) * pricesOf(this.cluster).instructionSeconds
    );
  }

  lateShare(input: number, { inputRows, inputDegrees, degree }: Sizing): number {
    const pages = pagesOf(inputRows[input]!, this.inputs[input]!.rowBytes, this.cluster.pageBytes);
    return Math.min(1, this.#streamsOf(input, inputDegrees?.[input] ?? degree, degree) / pages);
  }

  abstract demand(sizing: Sizing): Demand;
  /** @internal `random` is the query's own stream. */
  abstract start(placement: Placement, random: Random): Behaviour;

  /** @internal What its rows are of, for the labels of the operators above it. */
  get subject(): string {
    return this.label.replace(/^\w+ /, '');
  }

  /** @internal */
  get pages(): number {
    return pagesOf(this.rows, this.rowBytes, this.cluster.pageBytes);
  }

  /** @internal How many instances each producer of this input has to itself: none, if it hashes to all. */
  instancesFedBy(input: number, producers: number, degree: number): number {
    return this.site === 'with-input' && input === this.blockingInputs && producers === degree ? 1 : 0;
  }

  /** The pairs of a producer and an instance that it sends to. */
  #streamsOf(input: number, producers: number, degree: number): number {
    return producers * (this.takesInPlace ? 1 : this.instancesFedBy(input, producers, degree) || degree);
  }

  /** @internal The pace of taking in an input, from the work on all its rows. Receiving is added. */
  protected inputPace(input: number, rows: number, instructions: number, writes: number): Pace {
    const { costs, pageBytes } = this.cluster;
    const pages = pagesOf(rows, this.inputs[input]!.rowBytes, pageBytes);
    return { ...this.#paceOf(pages, pages * costs.receivePage + instructions), writes };
  }

  /** @internal The pace of an operator that is the source of its rows. Sending is added. */
  protected outputPace(instructions: number, reads: number, pages = this.pages): Pace {
    return { ...this.#paceOf(pages, instructions + this.sendInstructions()), reads };
  }

  #paceOf(pages: number, instructions: number): Pace {
    const { instructionSeconds } = pricesOf(this.cluster);
    const startIoSeconds = this.cluster.costs.startIo * instructionSeconds;
    return { pages, cpuSeconds: (instructions * instructionSeconds) / Math.max(1, pages), startIoSeconds };
  }

  /** @internal */
  protected sendInstructions(): number {
    const { costs, nodes } = this.cluster;
    if (this.keepsRows) return 0;
    if (nodes.length === 1) return this.rows * costs.writeRow + this.pages * costs.copyPage;
    return this.rows * (costs.writeRow + costs.splitRow) + this.pages * costs.sendPage;
  }

  /** @internal What it costs that every producer sends every instance a part-filled page and an end mark. */
  protected streamInstructions({ inputRows, inputDegrees = [], degree }: Sizing): number {
    const { costs, pageBytes, nodes } = this.cluster;
    if (nodes.length === 1) return 0;
    return sumOf(inputDegrees.entries(), ([input, producers]) => {
      if (this.takesInPlace) return 0;
      const streams = this.#streamsOf(input, producers, degree);
      const rows = inputRows[input]!;
      const pages = pagesOf(rows, this.inputs[input]!.rowBytes, pageBytes);
      const morePages = pages > streams ? streams / 2 : Math.min(streams, rows) - pages;
      return (
        streams * (costs.sendControl + costs.receiveControl) +
        Math.max(0, morePages) * (costs.sendPage + costs.receivePage)
      );
    });
  }

  /**
   * An instance's memory for the rows expected. A wild overestimate does not put the minimum out of reach,
   * since an operator that gets too little only makes more passes.
   * @internal
   */
  protected reachable(
    inputRows: readonly number[],
    rangeFor: (inputRows: readonly number[]) => MemoryRange,
  ): MemoryRange {
    const trueRange = () => rangeFor(this.inputs.map((input) => input[ACTUAL_ROWS]));
    let range = rangeFor(inputRows);
    if (this.cluster.memoryOnDemand)
      range = { ...range, maxBytes: Math.max(range.maxBytes, trueRange().maxBytes) };
    const ampleBytes = Math.floor(this.cluster.nodes[0]!.memoryBytes / AMPLE_PARTS);
    if (range.minBytes <= ampleBytes) return range;
    const { minBytes } = trueRange();
    return { ...range, minBytes: Math.min(range.minBytes, Math.max(minBytes, ampleBytes)) };
  }

  /** @internal The same, from what one instance says of its own rows. */
  protected pageRange(
    inputRows: readonly number[],
    degree: number,
    rangeFor: (rows: readonly number[]) => PageRange,
  ): MemoryRange {
    const { pageBytes } = this.cluster;
    return this.reachable(inputRows, (rows) => {
      const { minPages, maxPages } = rangeFor(rows.map((all) => Math.ceil(all / degree)));
      if (!(minPages > 0 && minPages < Infinity && maxPages >= 0))
        throw new InputError(
          `${this.label} needs ${minPages} to ${maxPages} pages; expected a minPages above 0, and a maxPages`,
        );
      return {
        minBytes: Math.ceil(minPages) * pageBytes,
        maxBytes: Math.ceil(Math.max(minPages, maxPages)) * pageBytes,
      };
    });
  }

  /** @internal The expected cost of starting and ending its instances, and of passing its rows on. */
  protected overheadInstructions(degree: number): number {
    const { costs, nodes } = this.cluster;
    const receiving = nodes.length > 1 && !this.keepsRows ? this.pages * costs.receivePage : 0;
    return degree * (this.startInstructions + this.endInstructions) + this.sendInstructions() + receiving;
  }
}

/** An operator that gives the very rows that it takes in. */
export abstract class Passage extends Operator {
  readonly rows: number;
  readonly [ACTUAL_ROWS]: number;
  readonly rowBytes: number;
  override readonly inputs: readonly [Operator];

  constructor(cluster: ClusterSpec, input: Operator) {
    super(cluster);
    this.inputs = [input];
    this.rows = input.rows;
    this[ACTUAL_ROWS] = input[ACTUAL_ROWS];
    this.rowBytes = input.rowBytes;
  }

  override [KEYS](): KeyCounts | undefined {
    return this.inputs[0][KEYS]();
  }

  override [RECTANGLES](): Rectangles | undefined {
    return this.inputs[0][RECTANGLES]();
  }

  withInputs([input]: readonly Operator[]): Operator {
    return new (this.constructor as new (cluster: ClusterSpec, input: Operator) => Passage)(
      this.cluster,
      input!,
    );
  }
}
