import { formatSeconds, InputError, sumOf } from '@mixload/core';
import type { Entry } from '../trace/entry.js';
import { shapeOf } from '../trace/statements.js';
import { Summary, type Group } from '../trace/summary.js';
import type { RealPlan } from './plans/plan-node.js';
import { readPlans } from './plans/read-plans.js';

/** Of each group, so many plans are kept to choose from; and in all, so many characters of plans and statements. */
const [MOST_PLANS, MOST_LENGTH] = [5, 2 ** 25];
const MOST_INSTANCES = 1000;
const EXAMPLE_LENGTH = 2000;

/** A log or a trace, with what it takes to write classes for it. */
export class Logged extends Summary {
  readonly instances = new Set<string>();
  mostWorkers = 1;
  mostBytes = 0;
  /** Memory, times how long it was held. */
  byteSeconds = 0;
  readonly #examples = new Map<
    Group,
    { sql: string; plans: (NonNullable<Entry['plan']> & { seconds: number })[] }
  >();
  #length = 0;

  protected override keep(entry: Entry, group: Group): void {
    const { cpuSeconds = 0, delaySeconds = 0, workers = 1, memoryBytes = 0, instance, sql, plan } = entry;
    if (instance !== undefined && this.instances.size < MOST_INSTANCES) this.instances.add(instance);
    this.mostWorkers = Math.max(this.mostWorkers, workers);
    this.mostBytes = Math.max(this.mostBytes, memoryBytes);
    this.byteSeconds += memoryBytes * (cpuSeconds / workers + delaySeconds);
    if (sql === undefined || group.name !== entry.group) return;
    if (!this.#examples.has(group))
      this.#examples.set(group, { sql: copyOf(sql.slice(0, EXAMPLE_LENGTH)), plans: [] });
    const { plans } = this.#examples.get(group)!;
    if (plan && plans.length < MOST_PLANS && (this.#length += plan.text.length) < MOST_LENGTH)
      plans.push({ ...plan, text: copyOf(plan.text), seconds: cpuSeconds });
  }

  /** The groups that weigh most, by their share of the queries or of the CPU time. */
  heaviest(count: number): Group[] {
    const groups = [...this.groups.values()];
    const cpuSeconds = sumOf(groups, (group) => group.cpuSeconds) || 1;
    // Rounded, so that the order in which a file's rows were added up decides nothing.
    const weightOf = (group: Group) =>
      Math.fround(Math.max(group.count / this.count, group.cpuSeconds / cpuSeconds));
    return groups.sort((a, b) => weightOf(b) - weightOf(a) || (a.name < b.name ? -1 : 1)).slice(0, count);
  }

  describe(group: Group, withLiterals: boolean): string {
    const sql = this.#examples.get(group)?.sql;
    const cpu = this.hasDemands
      ? `, each with ${formatSeconds(group.cpuSeconds / group.count)} of CPU time on average`
      : '';
    return `${group.count} logged${cpu}${sql ? `: ${withLiterals ? sql : shapeOf(sql)}` : ''}`;
  }

  /** That of the statement whose duration is nearest the group's mean; or why it cannot be read. */
  planOf(group: Group): RealPlan | InputError | undefined {
    const offBy = ({ seconds }: { seconds: number }) => Math.abs(seconds - group.cpuSeconds / group.count);
    const [plan] = this.#examples.get(group)?.plans.toSorted((a, b) => offBy(a) - offBy(b)) ?? [];
    try {
      return plan && readPlans(plan.text, () => `${this.file}:${plan.line}`)[0];
    } catch (error) {
      if (error instanceof InputError) return error;
      throw error;
    }
  }
}

/** A slice would keep the whole chunk that it was read in alive. */
const copyOf = (text: string) => Buffer.from(text).toString();
