import type { MemoryRange, Placement, Plan, Query } from '@mixload/core';
import type { OperatorView } from '../views.js';

const NO_MEMORY: MemoryRange = { minBytes: 0, maxBytes: 0 };

/** An operator of a running query. Policies get it as an OperatorView. */
export class Operator implements OperatorView {
  readonly inputs: readonly Operator[];
  readonly inputRows: readonly number[];
  readonly root: Operator;
  grantBytes: number | undefined;
  /** What a flexible grant lets an instance take, on the mean node. */
  shareBytes = Infinity;
  placement: Placement | undefined;
  /** Its last stage has ended, and it holds nothing. */
  finished = false;

  constructor(
    readonly query: Query,
    readonly plan: Plan,
    private readonly clusterBytes: number,
    root?: Operator,
  ) {
    this.root = root ?? this;
    this.inputs = plan.inputs.map((input) => new Operator(query, input, clusterBytes, this.root));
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
    return Math.max(minBytes, Math.min(maxBytes, this.clusterBytes));
  }

  get tablesAtOnce(): number {
    return 1 + peakBeside(this, (other) => (other.needsMemory && !other.finished ? 1 : 0));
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
    return Math.max(this.memoryAt(degree).minBytes, Math.min(this.wantedAt(degree), this.shareBytes));
  }

  /** An instance's part of the grant, within what it needs and can use. */
  wantedAt(degree: number): number {
    const { minBytes, maxBytes } = this.memoryAt(degree);
    // Instances round up to whole pages, so a part of the maximum would leave each a little short.
    if (this.grantBytes === undefined || this.grantBytes >= this.maxBytes) return maxBytes;
    return Math.max(minBytes, Math.min(maxBytes, Math.floor(this.grantBytes / degree)));
  }

  /** Itself and all the operators below it. */
  subtree(found: Operator[] = []): Operator[] {
    found.push(this);
    for (const input of this.inputs) input.subtree(found);
    return found;
  }
}

type Weigh = (operator: Operator) => number;

/** The most that a tree's operators can weigh at one time, in any order of its stages. */
export function peakOf(top: Operator, weigh: Weigh): number {
  let peak = 0;
  // All the operators of a pipeline stand together when it runs, and their inputs may all be built at once.
  for (let operator: Operator | undefined = top; operator; operator = operator.streamingInput) {
    const feeders = operator.inputs.slice(0, operator.plan.blockingInputs);
    if (feeders.length === 1) {
      // It is placed only when the pipeline that feeds it starts, and by then all below that has gone.
      peak += Math.max(peakOf(feeders[0]!, weigh), weigh(operator) + pipelineWeight(feeders[0], weigh));
    } else {
      peak += feeders.reduce((sum, feeder) => sum + peakOf(feeder, weigh), weigh(operator));
    }
  }
  return peak;
}

/** The most that the query's other operators can weigh while this one stands. */
export function peakBeside(operator: Operator, weigh: Weigh): number {
  // Outweighing all the others, it must be part of the peak.
  const heavy = peakOf(operator.root, weigh) + 1;
  return peakOf(operator.root, (other) => (other === operator ? heavy : weigh(other))) - heavy;
}

function pipelineWeight(top: Operator | undefined, weigh: Weigh): number {
  return top ? weigh(top) + pipelineWeight(top.streamingInput, weigh) : 0;
}
