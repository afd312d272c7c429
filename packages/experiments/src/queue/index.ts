export interface ServeOptions {
  /** The folder that holds the policies' files; the current one by default. */
  readonly directory?: string;
  /** How many jobs it runs at once, each on a thread; 1 by default. */
  readonly workers?: number;
  /** Stops it. Jobs that it had begun go to other workers. */
  readonly signal?: AbortSignal;
  readonly onNotice?: (text: string) => void;
}

/** Runs the jobs that `simulate` puts into the queue at a Redis URL, until it is stopped. */
export async function serveQueue(url: string, options: ServeOptions = {}): Promise<void> {
  await (await import('./serve.js')).serve(url, options);
}
