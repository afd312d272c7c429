import { InputError, sumOf } from '@mixload/core';
import { isMapping, type Mapping } from '../../scenario/schema.js';
import { amountOf } from './plan-node.js';

/** The inputs without which a node of each type is not whole. */
const LEAST_INPUTS: readonly (readonly [RegExp, number])[] = [
  [/^(Hash Join|Merge Join|Nested Loop)$/, 2],
  [/^(Hash|(Incremental )?Sort|Limit|Aggregate|Group|Gather.*|Materialize|Memoize|Unique|WindowAgg)$/, 1],
  [/^(Bitmap Heap Scan|Subquery Scan|ModifyTable|LockRows)$/, 1],
];

interface Context {
  /** The processes that run it, and how many equal shares the planner takes their work to be. */
  readonly workers: number;
  readonly plannedShares: number;
  /** How often the workers were started. */
  readonly gathers: number;
  /** For a plan that was not run: how often each process runs it, and the part of its rows that a Limit lets it give. */
  readonly repeats: number;
  readonly share: number;
}

const TOP: Context = { workers: 1, plannedShares: 1, gathers: 1, repeats: 1, share: 1 };

/** A node of PostgreSQL's plan. EXPLAIN gives means for each loop, with the inputs included; these are its own totals. */
export class Step {
  readonly type: string;
  readonly inputs: readonly Step[];
  /** Sub-plans, which its expressions run. */
  readonly helpers: readonly Step[];
  readonly loops: number;
  readonly rows: number;
  readonly plannedRows: number;
  readonly wasRun: boolean;
  seconds: number | undefined;
  /** Whether each worker has its own part of the rows, rather than all of them. */
  readonly #isPartial: boolean;

  constructor(
    readonly keys: Mapping,
    placeOf: (keys: Mapping) => string,
    readonly context = TOP,
  ) {
    const fail = (problem: string) => new InputError(problem, [], placeOf(keys));
    this.type = this.text('Node Type') ?? '';
    if (this.type === '') throw fail('a node of the plan has no "Node Type"');
    const [planned, actual] = [this.amount('Plan Rows'), this.amount('Actual Rows')];
    if ((planned ?? actual) === undefined)
      throw fail(`${this.type} has no row count; explain it with COSTS or ANALYZE`);
    this.wasRun = actual !== undefined;

    const children = (Array.isArray(keys.Plans) ? keys.Plans : []).filter(isMapping);
    const isHelper = (child: Mapping) =>
      ['InitPlan', 'SubPlan'].includes(child['Parent Relationship'] as string);
    const inputs: Step[] = [];
    for (const child of children.filter((each) => !isHelper(each)))
      inputs.push(new Step(child, placeOf, this.#contextOf(child, inputs[0])));
    this.inputs = inputs;
    if (inputs.length < (LEAST_INPUTS.find(([types]) => types.test(this.type))?.[1] ?? 0))
      throw fail(`${this.type} lacks an input, so the plan may be cut off`);
    this.helpers = children.filter(isHelper).map((child) => {
      const repeats =
        child['Parent Relationship'] === 'SubPlan' && !this.#mentionsHashed
          ? context.repeats * this.#runsOf(child)
          : 1;
      return new Step(child, placeOf, { ...context, repeats: repeats || 1, share: 1 });
    });

    this.#isPartial =
      keys['Parallel Aware'] === true || (!this.isGather && !!inputs[0] && inputs[0].#isPartial);
    this.loops = Math.round(this.amount('Actual Loops') ?? Math.max(1, context.repeats * context.workers));
    const plannedLoops = this.#isPartial
      ? context.plannedShares * Math.max(context.gathers, this.loops / context.workers)
      : this.loops;
    this.plannedRows = Math.round(planned === undefined ? actual! * this.loops : planned * plannedLoops);
    this.rows = Math.round(this.wasRun ? actual! * this.loops : this.plannedRows * context.share);
    const others = [...inputs, ...this.helpers.filter((helper) => !helper.isInit)];
    const { wholeSeconds } = this;
    this.seconds =
      wholeSeconds &&
      wholeSeconds -
        sumOf(others, (other) => ((other.wholeSeconds ?? 0) * context.workers) / other.context.workers);
  }

  amount(key: string): number | undefined {
    return amountOf(this.keys[key]);
  }

  text(key: string): string | undefined {
    const value = this.keys[key];
    return typeof value === 'string' ? value : undefined;
  }

  get isGather(): boolean {
    return this.type.startsWith('Gather');
  }

  get isInit(): boolean {
    return this.keys['Parent Relationship'] === 'InitPlan';
  }

  get wholeSeconds(): number | undefined {
    const ms = this.amount('Actual Total Time');
    return ms && (ms * this.loops) / 1000;
  }

  /** How many times it went through its rows. Workers that share them go through once together. */
  get passes(): number {
    return this.keys['Parallel Aware'] === true ? this.context.gathers : this.loops;
  }

  get all(): Step[] {
    return [this, ...[...this.inputs, ...this.helpers].flatMap((step) => step.all)];
  }

  get #mentionsHashed(): boolean {
    return this.text('Filter')?.includes('hashed SubPlan') === true;
  }

  /** A scan's filter runs its sub-plan for the rows that it removes too, which only the price shows. */
  #runsOf(subPlan: Mapping): number {
    const rows = this.amount('Plan Rows') ?? 1;
    const each = amountOf(subPlan['Total Cost']);
    if (this.type !== 'Seq Scan' || !each || !this.text('Filter')?.includes('SubPlan')) return rows;
    const all = (this.keys.Plans as unknown[])
      .filter(isMapping)
      .filter((plan) => plan['Parent Relationship'] === 'SubPlan');
    const cost = (this.amount('Total Cost') ?? 0) - (this.amount('Startup Cost') ?? 0);
    return Math.max(rows, Math.floor(cost / sumOf(all, (plan) => amountOf(plan['Total Cost']) ?? 0)));
  }

  #contextOf(child: Mapping, outer: Step | undefined): Context {
    const { type, context } = this;
    const rowsOf = (keys: Mapping) => Math.max(1, amountOf(keys['Plan Rows']) ?? 1);
    if (this.isGather) {
      const planned = Math.min(1023, this.amount('Workers Planned') ?? 0);
      // The leader works too, though the planner expects less of it the more workers it must serve.
      return {
        ...context,
        workers: 1 + Math.floor(Math.min(planned, this.amount('Workers Launched') ?? planned)),
        plannedShares: planned + Math.max(0, 1 - 0.3 * planned),
        gathers: Math.max(1, Math.round(this.amount('Actual Loops') ?? context.repeats)),
      };
    }
    if (type === 'Limit')
      return { ...context, share: context.share * Math.min(1, rowsOf(this.keys) / rowsOf(child)) };
    if (type === 'Nested Loop' && outer)
      return {
        ...context,
        repeats: Math.max(1, outer.rows / context.workers),
        share: 1,
      };
    if (type === 'Materialize' || type === 'Hash') return { ...context, repeats: 1, share: 1 };
    const blocks = type === 'Sort' || (type === 'Aggregate' && this.text('Strategy') !== 'Sorted');
    return blocks ? { ...context, share: 1 } : context;
  }
}

/** An InitPlan's time lies within that of whichever node first needed it. This takes it out of there. */
export function separateInitPlans(root: Step): void {
  const { all } = root;
  for (const parent of all) {
    for (const init of parent.helpers.filter((helper) => helper.isInit)) {
      const cte = /^CTE "?(.*?)"?$/.exec(init.text('Subplan Name') ?? '')?.[1];
      const own = new Set(init.all);
      const users = parent.all.filter(
        (step) => !own.has(step) && (!cte || (step.type === 'CTE Scan' && step.text('CTE Name') === cte)),
      );
      let owedSeconds = init.wholeSeconds ?? 0;
      for (const user of users.sort((a, b) => (b.seconds ?? 0) - (a.seconds ?? 0))) {
        const taken = Math.min(owedSeconds, Math.max(0, user.seconds ?? 0));
        if (user.seconds) user.seconds -= taken;
        owedSeconds -= taken;
      }
    }
  }
  for (const step of all) step.seconds &&= Math.max(0, step.seconds);
}
