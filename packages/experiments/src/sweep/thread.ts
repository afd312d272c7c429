import { RunError } from '../run/run-error.js';
import { readModel } from '../scenario/model.js';
import { PlugIns } from '../scenario/plug-ins.js';
import { differingFile } from '../scenario/source-hashes.js';
import { runJob } from './job.js';
import { replyOf, type Order, type Reply } from './order.js';
import { Watchdog } from './watchdog.js';

/** A thread serves one sweep, so it loads each file once. */
const plugInsIn = new Map<string, PlugIns>();

/** A worker thread's whole task. */
export default async function work({ job, data, directory, sources, level }: Order): Promise<Reply> {
  const log: string[] = [];
  try {
    if (!plugInsIn.has(directory)) plugInsIn.set(directory, new PlugIns(directory));
    const plugIns = plugInsIn.get(directory)!;
    const changed = differingFile(sources, plugIns.hashesFor(data));
    if (changed !== undefined) throw new RunError(`${changed} has changed since the run began`);
    const model = readModel(await plugIns.resolve(data, new Watchdog(job.timeLimitSeconds)));
    return {
      log,
      sample: await runJob(model, job, { level, destination: { write: (line) => log.push(line) } }),
    };
  } catch (thrown) {
    return replyOf(thrown, log);
  }
}
