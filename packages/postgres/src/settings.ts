import pg from 'pg';

/** What the server is told, for one piece of work, in the form that `set` takes. */
export interface Settings {
  /** Undefined to leave it as it is. */
  readonly workMem: string | undefined;
  readonly workersPerGather: string;
}

/** The pool's users may have chosen their own parsers, or binary results. */
export const AS_TEXT = { rowMode: 'array', types: { getTypeParser: () => String } } as const;

/** Gives the settings as they were, since RESET would undo what a `connect` listener has set. */
export async function swapSettings(client: pg.ClientBase, settings: Settings): Promise<Settings> {
  const { workMem, workersPerGather } = settings;
  const text = [
    `select current_setting('work_mem'), current_setting('max_parallel_workers_per_gather')`,
    `set max_parallel_workers_per_gather = ${pg.escapeLiteral(workersPerGather)}`,
    ...(workMem === undefined ? [] : [`set work_mem = ${pg.escapeLiteral(workMem)}`]),
    // A prepared statement or a function would keep the workers that it was first planned with.
    'discard plans',
  ].join('; ');
  const results = (await client.query({ text, ...AS_TEXT })) as unknown as pg.QueryArrayResult<string[]>[];
  const [memory, workers] = results[0]!.rows[0]!;
  return { workMem: memory, workersPerGather: workers! };
}
