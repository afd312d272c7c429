import pg from 'pg';

/** What the server is told, for one piece of work, in the form that `set` takes. */
export interface Settings {
  /** Undefined to leave it as it is. */
  readonly workMem: string | undefined;
  readonly workersPerGather: string;
}

/** The pool's users may have chosen their own parsers, or binary results. */
export const AS_TEXT = { rowMode: 'array', types: { getTypeParser: () => String } } as const;

const NAMES = ['work_mem', 'max_parallel_workers_per_gather'];
const READ = `select ${NAMES.map((name) => `current_setting('${name}')`).join(', ')}`;
/** A prepared statement or a function would keep the workers that it was first planned with. */
const REPLAN = 'discard plans';

const setting = (name: string, value: string) => `set ${name} = ${pg.escapeLiteral(value)}`;

/**
 * Gives the statements that undo it. RESET alone would lose what a `connect` listener has set, and SET alone would
 * keep the session from following the server's configuration.
 */
export async function applySettings(client: pg.ClientBase, settings: Settings): Promise<string> {
  const wanted = [settings.workMem, settings.workersPerGather];
  const changed = NAMES.flatMap((name, at) => (wanted[at] === undefined ? [] : { name, at }));
  const text = [
    READ,
    ...changed.map(({ name }) => `reset ${name}`),
    READ,
    ...changed.map(({ name, at }) => setting(name, wanted[at]!)),
    REPLAN,
  ].join('; ');
  const results = (await client.query({ text, ...AS_TEXT })) as unknown as pg.QueryArrayResult<string[]>[];
  const [own, defaults] = results.flatMap(({ rows }) => rows) as [string[], string[]];
  const undo = changed.map(({ name, at }) =>
    own[at] === defaults[at] ? `reset ${name}` : setting(name, own[at]!),
  );
  return [...undo, REPLAN].join('; ');
}
