import type { Entry, Sink } from './entry.js';
import type { LogRecord } from './log-records.js';
import { groupOf, queryTypeOf, shapeOf } from './statements.js';

/** A record that tells of a statement. Its time is when it was written, which is when what it timed had ended. */
export interface Told {
  readonly record: LogRecord;
  readonly endSeconds: number;
  readonly kind: 'statement' | 'execute' | 'preparation' | 'plan' | 'duration';
  readonly seconds: number | undefined;
  /** The statement, or the plan. */
  readonly text: string;
}

/** A statement, until it is known that no more will be told of it. */
interface Held {
  /** The record with its text, or else the first. */
  readonly told: Told;
  readonly sql: string;
  readonly seconds: number | undefined;
  /** Whether `seconds` is the whole statement's, and not only its plan's. */
  readonly isTimed: boolean;
  readonly endSeconds: number;
  readonly preparedSeconds: number;
  readonly plan: Entry['plan'];
}

interface Session {
  held: Held | undefined;
  /** What parsing and binding took since the last statement. */
  preparedSeconds: number;
}

const MOST_SESSIONS = 10_000;
/** A log's times are cut to the millisecond. */
const SLACK_SECONDS = 0.002;
/** The plan of one of these has the text of what it runs. */
const INDIRECT = /^\s*(execute|explain|fetch|call|do|refresh|copy|create)\b/i;
const PART = 'counted with their statement';

/**
 * One statement may be told in several records: its text, its parsing, its binding, its plan and its duration. This
 * makes one entry of them. It must be given each session's records in order.
 */
export class Sessions {
  readonly #sessions = new Map<string, Session>();

  constructor(private readonly sink: Sink) {}

  take(told: Told): void {
    const session = this.#sessionOf(told.record.session);
    const { held } = session;
    const { kind, seconds, endSeconds, record } = told;
    if (kind === 'preparation' || (kind === 'duration' && /^(PARSE|BIND)$/.test(record.tag))) {
      session.preparedSeconds += seconds!;
      return this.sink.skip(PART);
    }
    const sql = kind === 'plan' ? queryTextOf(told.text) : kind === 'duration' ? record.tag : told.text;
    const plan = kind === 'plan' ? { text: told.text, line: record.line } : undefined;
    if (held && isOfOneStatement(held, told, sql)) {
      const text = kind === 'statement' || kind === 'execute' ? { told, sql } : {};
      const planned = held.isTimed ? {} : { seconds: (held.seconds ?? 0) + seconds!, endSeconds };
      const timing = kind === 'plan' ? planned : { seconds, endSeconds, isTimed: true };
      session.held = { ...held, ...text, ...timing, plan: held.plan ?? plan };
      return this.sink.skip(PART);
    }
    this.#release(held);
    const isTimed = seconds !== undefined && kind !== 'plan';
    session.held = {
      told,
      sql,
      seconds,
      isTimed,
      endSeconds,
      plan,
      preparedSeconds: session.preparedSeconds,
    };
    session.preparedSeconds = 0;
  }

  end(): void {
    for (const { held } of this.#sessions.values()) this.#release(held);
  }

  #sessionOf(name: string): Session {
    const sessions = this.#sessions;
    const session = sessions.get(name) ?? { held: undefined, preparedSeconds: 0 };
    sessions.delete(name);
    sessions.set(name, session);
    if (sessions.size <= MOST_SESSIONS) return session;
    // In one go, since a map is slow to find its first key again and again.
    for (const [oldest, { held }] of sessions) {
      if (sessions.size <= MOST_SESSIONS / 2) break;
      this.#release(held);
      sessions.delete(oldest);
    }
    return session;
  }

  #release(held: Held | undefined): void {
    if (!held) return;
    const { told, sql, plan } = held;
    if (held.seconds === undefined) return this.sink.skip('with no duration');
    const seconds = held.seconds + held.preparedSeconds;
    const group = groupOf(shapeOf(sql));
    const { user, application } = told.record;
    const client = {
      user: user || undefined,
      source: application || undefined,
      queryType: queryTypeOf(group.split('-')[0]!),
    };
    this.sink.add({ seconds: held.endSeconds - seconds, group, cpuSeconds: seconds, sql, plan, ...client });
  }
}

function isOfOneStatement(held: Held, next: Told, sql: string): boolean {
  const isOnlyPlan = held.told.kind === 'plan';
  const isAlike = held.sql.trim() === sql.trim() || INDIRECT.test(isOnlyPlan ? sql : held.sql);
  if (next.kind === 'duration') return !held.isTimed && (!isOnlyPlan || overlaps(held, next));
  if (next.kind !== 'plan')
    return isOnlyPlan && !held.isTimed && next.seconds !== undefined && isAlike && overlaps(held, next);
  // The extended protocol ends a plan only after its duration is logged.
  if (held.isTimed) return isAlike && !held.plan && held.told.kind === 'execute';
  // A text of several statements has a plan for each.
  return (
    isAlike &&
    (!held.plan ||
      !isOnlyPlan ||
      (/;\s*\S/.test(sql) && held.plan.text !== next.text && overlaps(held, next)))
  );
}

const overlaps = (held: Held, { endSeconds, seconds = 0 }: Told) =>
  held.endSeconds >= endSeconds - seconds - SLACK_SECONDS;

/** auto_explain gives the statement before the plan, in whichever format. */
function queryTextOf(plan: string): string {
  const quoted = /"Query Text": ("[^"\\\n]*(?:\\.[^"\\\n]*)*")/.exec(plan)?.[1];
  try {
    if (quoted) return JSON.parse(quoted) as string;
  } catch {
    return quoted!;
  }
  const lines = plan.replace(/^Query Text: /, '').split('\n');
  const end = lines.findIndex((line) => /\((cost=|actual )|^Query Parameters: |^Plan: *$/.test(line));
  return lines.slice(0, end < 0 ? undefined : end).join('\n');
}
