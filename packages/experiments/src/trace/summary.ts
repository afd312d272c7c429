import { InputError } from '@mixload/core';
import type { Entry, Format, Sink } from './entry.js';

/** Beyond so many, further groups count as one, so that memory does not grow with a file's length. */
const MOST_GROUPS = 10_000;
export const OTHERS = 'others';

/** The entries of one group, added up. */
export class Group {
  count = 0;
  cpuSeconds = 0;
  diskSeconds = 0;
  delaySeconds = 0;
  memoryBytes = 0;

  constructor(
    readonly name: string,
    readonly number: number,
  ) {}
}

/** What a whole log or trace holds. */
export class Summary implements Sink {
  format: Format = 'trace';
  readonly groups = new Map<string, Group>();
  readonly skipped = new Map<string, number>();
  count = 0;
  firstSeconds = Infinity;
  lastSeconds = -Infinity;
  hasDemands = true;

  constructor(
    readonly file: string,
    /** Only the rows of this cluster count. */
    private readonly instance?: string,
  ) {}

  add(entry: Entry): void {
    if (this.instance !== undefined && entry.instance !== this.instance)
      return this.skip('of other instances');
    const { groups } = this;
    const name = groups.size < MOST_GROUPS || groups.has(entry.group) ? entry.group : OTHERS;
    if (!groups.has(name)) groups.set(name, new Group(name, groups.size));
    const group = groups.get(name)!;
    group.count++;
    group.cpuSeconds += entry.cpuSeconds ?? 0;
    group.diskSeconds += entry.diskSeconds ?? 0;
    group.delaySeconds += entry.delaySeconds ?? 0;
    group.memoryBytes += entry.memoryBytes ?? 0;
    this.count++;
    this.firstSeconds = Math.min(this.firstSeconds, entry.seconds);
    this.lastSeconds = Math.max(this.lastSeconds, entry.seconds);
    this.hasDemands &&= entry.cpuSeconds !== undefined;
    this.keep?.(entry, group);
  }

  skip(reason: string): void {
    this.skipped.set(reason, (this.skipped.get(reason) ?? 0) + 1);
  }

  /** What became of its rows, in words. */
  get account(): string {
    const reasons = [...this.skipped].map(([reason, count]) => `${reason} (${count})`).sort();
    return `${this.count} ${this.count === 1 ? 'query' : 'queries'}; rows skipped: ${reasons.join(', ') || 'none'}`;
  }

  /** After the last row. */
  finish(): void {
    if (this.count > 0) return;
    const hint =
      this.format === 'PostgreSQL log' ? '. Set log_min_duration_statement to have them logged' : '';
    throw new InputError(`it holds ${this.account}${hint}`, [], this.file);
  }

  /** For a sink that wants more of each entry than the sums. */
  protected keep?(entry: Entry, group: Group): void;
}
