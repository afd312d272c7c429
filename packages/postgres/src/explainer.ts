import pg from 'pg';
import { mergeMap, Subject } from 'rxjs';
import { footprintOf, inTurn, unknownFootprint } from './footprint.js';
import type { ExplainedNode, Footprint, MemorySettings } from './footprint.js';
import type { Statement } from './options.js';
import { AS_TEXT } from './settings.js';

const MAX_ENTRIES = 1000;
const MAX_AGE_MS = 60_000;
/** EXPLAIN waits for the locks that its statement would, and is not governed. So it is kept short, and to few. */
const TIME_LIMITS = `set local statement_timeout = '1s'; set local lock_timeout = '100ms'`;
const SHARE_OF_CONNECTIONS = 1 / 4;
const [SYNTAX_ERROR, SHUTDOWN] = ['42601', '57P'];

const COMMENTS = /--.*|\/\*[^]*?(\*\/|$)/g;
const EXPLAINABLE = /^[\s(]*(select|with|insert|update|delete|merge|values|table)\b/i;
const UNKNOWN: Statement = { text: '' };

// There is no hash_mem_multiplier before PostgreSQL 13.
const READ_SETTINGS = `select pg_size_bytes(current_setting('work_mem'))::text,
  coalesce(current_setting('hash_mem_multiplier', true), '1')`;

const ignore = () => {};

interface Entry {
  footprint: Footprint | Promise<Footprint>;
  readonly untilMs: number;
}

/** Estimates statements with EXPLAIN, and remembers the answers by their text. */
export class Explainer {
  /** Oldest first. */
  readonly #entries = new Map<string, Entry>();
  readonly #turns = new Subject<() => Promise<void>>();

  constructor(
    private readonly connect: () => Promise<pg.PoolClient>,
    private readonly cores: number,
    connections: number,
  ) {
    this.#turns.pipe(mergeMap((work) => work(), Math.ceil(SHARE_OF_CONNECTIONS * connections))).subscribe();
  }

  /** For one statement it is the same object each time, so that what follows from it can be kept. */
  footprintOf(statements: readonly Statement[]): Footprint | Promise<Footprint> {
    if (statements.length <= 1) return this.#remembered(statements[0] ?? UNKNOWN);
    return Promise.all(statements.map(async (statement) => this.#remembered(statement))).then(inTurn);
  }

  #remembered(statement: Statement): Footprint | Promise<Footprint> {
    const entries = this.#entries;
    const { text } = statement;
    const known = entries.get(text);
    if (known && known.untilMs >= performance.now()) return known.footprint;
    if (!EXPLAINABLE.test(text.replace(COMMENTS, ' ')) && statement !== UNKNOWN)
      return this.#remembered(UNKNOWN);
    const answer = new Promise<Footprint>((resolve, reject) =>
      this.#turns.next(() => this.#explain(statement).then(resolve, reject)),
    );
    const entry: Entry = { footprint: answer, untilMs: performance.now() + MAX_AGE_MS };
    answer.then(
      (footprint) => (entry.footprint = footprint),
      () => entries.delete(text),
    );
    entries.delete(text);
    entries.set(text, entry);
    if (entries.size > MAX_ENTRIES) entries.delete(entries.keys().next().value!);
    return answer;
  }

  async #explain(statement: Statement): Promise<Footprint> {
    const client = (await this.connect()).on('error', ignore);
    let isSound = false;
    try {
      await client.query(`begin read only; ${TIME_LIMITS};
        set local max_parallel_workers_per_gather = ${this.cores - 1}`);
      const { rows } = await client.query<[string, string]>({ text: READ_SETTINGS, ...AS_TEXT });
      const settings: MemorySettings = { workMemBytes: +rows[0]![0], hashMultiplier: +rows[0]![1] };
      const root = statement === UNKNOWN ? undefined : await this.#rootOf(statement, client);
      await client.query('rollback');
      isSound = true;
      return root ? footprintOf(root, settings) : unknownFootprint(settings);
    } finally {
      client.off('error', ignore).release(!isSound);
    }
  }

  /** Undefined if the server will not say. Any fault in the statement is for its own run to report. */
  async #rootOf({ text, values }: Statement, client: pg.PoolClient): Promise<ExplainedNode | undefined> {
    // The simple protocol would run whatever follows a semicolon.
    const config = {
      text: `explain (verbose, format json) ${text}`,
      values,
      queryMode: 'extended',
      ...AS_TEXT,
    };
    try {
      const { rows } = await client.query<[string]>(config);
      return (JSON.parse(rows[0]![0]) as { Plan?: ExplainedNode }[])[0]?.Plan;
    } catch (error) {
      const code = error instanceof pg.DatabaseError ? error.code : undefined;
      if (code?.startsWith(SHUTDOWN)) throw error;
      // A lock, a missing table or one caller's bad value may be gone by next time.
      if (code !== SYNTAX_ERROR) this.#entries.delete(text);
      return undefined;
    }
  }
}
