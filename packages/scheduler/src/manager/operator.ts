import type { MemoryRange, Placement, Plan, Query } from '@mixload/core';
import type { Subject } from 'rxjs';
import type { OperatorView } from '../views.js';
import { peakBeside } from './peak.js';

const NO_MEMORY: MemoryRange = { minBytes: 0, maxBytes: 0 };
const BISECTIONS = 40;

/** What all the operators of one query share. */
export interface Setting {
  readonly query: Query;
  readonly clusterBytes: number;
  /** Whether its tree policy runs one stage at a time. */
  readonly isSerial: boolean;
}

/** A placement as the manager sees it, which may change it. */
interface OwnPlacement extends Placement {
  bytesPerNode: number;
  usableBytesPerNode?: number | undefined;
  readonly regranted$?: Subject<void> | undefined;
}

/** An operator of a running query. Policies get it as an OperatorView. */
export class Operator implements OperatorView {
  readonly query: Query;
  readonly inputs: readonly Operator[];
  readonly root: Operator;
  inputRows: readonly number[];
  grantBytes: number | undefined;
  /** What a flexible grant lets an instance take, on the mean node. */
  shareBytesAt: ((degree: number) => number) | undefined;
  placement: OwnPlacement | undefined;
  /** Its last stage has ended, and it holds nothing. */
  finished = false;
  /** The rows that it gave, where they were counted. */
  seenRows: number | undefined;
  /** The nearest spool above it. */
  readonly #segment: Operator | undefined;

  constructor(
    /** Replaced by its settled form as it is placed. */
    public plan: Plan,
    private readonly setting: Setting,
    parent?: Operator,
  ) {
    this.query = setting.query;
    this.root = parent?.root ?? this;
    this.#segment = parent && (parent.plan.kind === 'spool' ? parent : parent.#segment);
    this.inputs = plan.inputs.map((input) => new Operator(input, setting, this));
    this.inputRows = plan.inputs.map((input) => input.rows);
  }

  get kind(): string {
    return this.plan.kind;
  }

  get needsMemory(): boolean {
    return this.plan.memory !== undefined;
  }

  /** The input whose rows flow through it, if any. */
  get streamingInput(): Operator | undefined {
    return this.inputs[this.plan.blockingInputs];
  }

  get minBytes(): number {
    return this.memoryAt(1).minBytes;
  }

  get maxBytes(): number {
    const { minBytes, maxBytes } = this.memoryAt(1);
    // Instances that stay with their input may each hold the same things, as partial aggregates do.
    const degree = this.plan.site === 'with-input' ? (this.nodes?.length ?? 1) : 1;
    const allBytes = degree > 1 ? degree * this.memoryAt(degree).maxBytes : maxBytes;
    return Math.max(minBytes, Math.min(allBytes, this.setting.clusterBytes));
  }

  get heldBytes(): number {
    return this.placement && !this.finished ? this.placement.bytesPerNode * this.placement.nodes.length : 0;
  }

  get isBelowMinimum(): boolean {
    return !this.finished && this.placement?.usableBytesPerNode !== undefined;
  }

  get nodes(): readonly number[] | undefined {
    const { site } = this.plan;
    if (this.placement) return this.placement.nodes;
    if (site === 'with-input') return this.streamingInput?.nodes;
    return typeof site === 'string' ? undefined : site;
  }

  memoryAt(degree: number): MemoryRange {
    return this.plan.memory?.(this.inputRows, degree) ?? NO_MEMORY;
  }

  bytesAt(degree: number): number {
    if (this.placement) return this.placement.bytesPerNode;
    return Math.max(
      this.memoryAt(degree).minBytes,
      Math.min(this.wantedAt(degree), this.shareBytesAt?.(degree) ?? Infinity),
    );
  }

  /** An instance's part of the grant, within what it needs and can use. */
  wantedAt(degree: number): number {
    const { minBytes, maxBytes } = this.memoryAt(degree);
    // Instances round up to whole pages, so a part of the maximum would leave each a little short.
    if (this.grantBytes === undefined || this.grantBytes >= this.maxBytes) return maxBytes;
    return Math.max(minBytes, Math.min(maxBytes, Math.floor(this.grantBytes / degree)));
  }

  shareOf(budgetBytes: number): number {
    const others = this.root
      .subtree()
      .filter((other) => other !== this && other.needsMemory && !other.finished);
    if (others.length === 0 || !(budgetBytes > 0)) return 1;
    // Tables beyond a spool are not built beside it unless they stand already.
    const wants = new Map(
      others.map((other) => [
        other,
        other.placement ? other.heldBytes : other.#segment === this.#segment ? other.maxBytes : 0,
      ]),
    );
    let [low, high] = [0, 1];
    for (let step = 0; step < BISECTIONS; step++) {
      const share = (low + high) / 2;
      const level = share * budgetBytes;
      const weigh = (other: Operator) => Math.min(wants.get(other) ?? 0, other.placement ? Infinity : level);
      if (level + peakBeside(this, weigh, this.setting.isSerial) > budgetBytes) high = share;
      else low = share;
    }
    return high;
  }

  /** Corrects the estimates of its inputs by what has been counted so far, or with `false` undoes that. */
  resize(bySeenRows = true): void {
    this.inputRows = this.inputs.map(
      (input) => input.plan.rows * ((bySeenRows ? input.#correction() : 1) ?? 1),
    );
  }

  /** Itself and all the operators below it. */
  subtree(found: Operator[] = []): Operator[] {
    found.push(this);
    for (const input of this.inputs) input.subtree(found);
    return found;
  }

  /** Counted over estimated rows: its own, or the geometric mean of those of its inputs that have one. */
  #correction(): number | undefined {
    if (this.seenRows !== undefined && this.plan.rows > 0) return this.seenRows / this.plan.rows;
    // More rows seldom make more groups.
    if (this.kind === 'aggregate') return undefined;
    const known = this.inputs.flatMap((input) => input.#correction() ?? []);
    return known.length > 0
      ? known.reduce((product, each) => product * each ** (1 / known.length), 1)
      : undefined;
  }
}
