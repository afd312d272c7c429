const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Lets `work` tidy up after Ctrl-C, and then ends the process as the signal would have. A second one does so at once. */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stop = new AbortController();
  let received: NodeJS.Signals | undefined;
  const stopListening = () => SIGNALS.forEach((name) => process.off(name, interrupt));
  const interrupt = (name: NodeJS.Signals) => {
    received = name;
    stopListening();
    stop.abort();
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await work(stop.signal);
  } finally {
    stopListening();
    if (received) process.kill(process.pid, received);
  }
}
