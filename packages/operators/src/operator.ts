import { pagesOf, type ClusterSpec, type Demand, type Placement, type Plan, type Site } from '@mixload/core';
import type { Sizing, Steps } from '@mixload/core';
import type { Task } from './runtime/task.js';

/** What an operator's instances do in one query. Each method runs once for each instance. */
export interface Behaviour {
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
  abstract readonly rowBytes: number;
  abstract readonly site: Site;
  readonly inputs: readonly Operator[] = [];
  readonly blockingInputs: number = 0;

  /** What it costs to start and to end each instance. */
  readonly startInstructions: number = 0;
  readonly endInstructions: number = 0;
  /** Whether it costs only what it states: nothing for rows in or out, and no messages. */
  readonly isStated: boolean = false;
  /** Whether its rows are only counted, and go nowhere. */
  readonly keepsRows: boolean = false;

  constructor(protected readonly cluster: ClusterSpec) {}

  abstract demand(sizing: Sizing): Demand;
  abstract start(placement: Placement): Behaviour;

  /** The expected cost of starting and ending its instances, and of passing its rows on. */
  protected overheadInstructions(degree: number): number {
    const { costs, pageBytes, nodes } = this.cluster;
    const ends = degree * (this.startInstructions + this.endInstructions);
    if (this.keepsRows) return ends;
    const isSpread = nodes.length > 1;
    const pageCost = isSpread ? costs.sendPage + costs.receivePage : costs.copyPage;
    const rowCost = costs.writeRow + (isSpread ? costs.splitRow : 0);
    return ends + this.rows * rowCost + pagesOf(this.rows, this.rowBytes, pageBytes) * pageCost;
  }
}
