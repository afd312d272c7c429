import { simulate } from 'mixload';
import { loadBeside } from '../claim.js';

interface LogLine {
  readonly msg: string;
  readonly time: number;
  readonly query: number;
  readonly nodes: readonly number[];
}

/** From the log of one run of one-node queries: each node's queries, and its seconds with none, one, two... running. */
export async function watchNodes(file: string, ...set: string[]) {
  const nodes = Array.from({ length: 8 }, () => ({ queries: 0, running: 0, since: 0, seconds: [0] }));
  const nodeOf = new Map<number, number>();
  const write = (line: string) => {
    const { msg, time, query, nodes: placed } = JSON.parse(line) as LogLine;
    if (msg === 'placed') nodeOf.set(query, placed[0]!);
    else if (msg !== 'ended' || !nodeOf.has(query)) return;
    const node = nodes[nodeOf.get(query)!]!;
    node.seconds[node.running] = (node.seconds[node.running] ?? 0) + time - node.since;
    node.since = time;
    node.running += msg === 'placed' ? 1 : -1;
    if (msg === 'placed') node.queries++;
  };
  const scenario = await loadBeside(import.meta.url, file, set);
  await simulate(scenario, { log: { level: 'debug', destination: { write } } });
  return nodes;
}
