import type { NodeCapacity, Plan } from '@mixload/core';
import { withCheapestJoins } from '../cheapest-joins.js';
import { Operator } from '../manager/operator.js';
import { stagesOf, type Stage } from '../manager/stage.js';
import type { OperatorView, StageView } from '../views.js';

/** A query as it would run: steps one after another, each of stages side by side, with every operator placed. */
export type Schedule = readonly (readonly StageView[])[];

export interface ScheduleChoices {
  /** Counted over estimated rows, for each table as it is built. Later operators are sized by it. 1 by default. */
  readonly rowsFactor?: number;
  /** Over all instances. All that it can use, by default. */
  readonly grant?: (operator: OperatorView) => number;
  /** On the first so many nodes. All of them, by default. */
  readonly degree?: (operator: OperatorView) => number;
  /** In place of the first so many: `count` of the ids of the nodes that it could run on. */
  readonly choose?: (count: number, ids: readonly number[]) => readonly number[];
  /** On each node. 1 by default. */
  readonly workers?: (stage: StageView) => number;
}

/** A plan as written, with each stage as early as it can be. */
export function scheduleOf(
  plan: Plan,
  nodes: readonly NodeCapacity[],
  choices: ScheduleChoices = {},
): Schedule {
  const { grant, degree, choose = (count, ids) => ids.slice(0, count), workers, rowsFactor = 1 } = choices;
  const query = { id: 0, className: '', priority: 0, submittedSeconds: 0, plan };
  const clusterBytes = nodes.reduce((sum, node) => sum + node.memoryBytes, 0);
  const root = new Operator(withCheapestJoins(plan, clusterBytes).plan, {
    query,
    clusterBytes,
    isSerial: false,
  });
  const operators = root.subtree().reverse();
  for (const operator of operators) {
    operator.resize();
    for (const table of operator.inputs.slice(0, operator.plan.blockingInputs))
      table.seenRows = rowsFactor * table.plan.rows;
  }
  for (const operator of operators) {
    const { inputRows, plan: own } = operator;
    const pool = [...nodes.keys()].filter((id) => own.site !== 'one-disk-node' || nodes[id]!.disks > 0);
    operator.grantBytes = grant?.(operator);
    const ids =
      operator.nodes ?? choose(own.site === 'any-nodes' ? (degree?.(operator) ?? pool.length) : 1, pool);
    const bytesPerNode = Math.min(operator.wantedAt(ids.length), ...ids.map((id) => nodes[id]!.memoryBytes));
    operator.plan = own.settle?.({ inputRows, degree: ids.length, bytesPerNode }) ?? own;
    operator.placement = { plan: operator.plan, nodes: ids, bytesPerNode, inputRows };
  }
  // Stages are numbered so that each comes after all that it waits for.
  const stepOf: number[] = [];
  const steps: Stage[][] = [];
  for (const stage of stagesOf(root)) {
    const before = stage.follows ? [...stage.after, stage.follows] : stage.after;
    const step = (stepOf[stage.id] = Math.max(-1, ...before.map(({ id }) => stepOf[id]!)) + 1);
    stage.workers = workers?.(stage) ?? 1;
    (steps[step] ??= []).push(stage);
  }
  return steps;
}
