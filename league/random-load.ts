import type { Random } from 'mixload/core';

/** A scenario but for its arrivals, goal and length, which depend on how quick its queries turn out to be. */
export interface Load {
  readonly cluster: object;
  readonly relations: Record<string, object>;
  /** By class. */
  readonly queries: Record<string, unknown>;
  /** A short query that could have a goal, and the share of the machine that one such takes while it runs. */
  readonly transaction: { readonly query: object; readonly share: number };
  readonly grain: number;
}

export const pick = <T>(random: Random, ...items: T[]) => items[random.below(items.length)]!;
/** Each doubling is as likely as another. */
export const between = (random: Random, low: number, high: number) => low * (high / low) ** random.next();

const size = (megabytes: number) => `${Math.round(1024 * megabytes)} KB`;
const namesOf = (random: Random) => ['a', 'b'].slice(0, pick(random, 1, 2, 2));

/** Queries on relations of their own, which take up to about the whole of `memoryMegabytes`. */
function reportsOf(random: Random, memoryMegabytes: number, storage: object) {
  const relations: Load['relations'] = {};
  const queryOn = (name: string, megabytes: number) => {
    const skew = random.next() < 0.1 && { keys: { zipf: 0.8, distinct: 2000 } };
    relations[name] = { size: size(megabytes), ...storage };
    if (skew) relations[`${name}Skewed`] = { ...relations[name], ...skew };
    const pair = { join: [skew ? `${name}Skewed` : name, name], fanout: pick(random, 0.1, 1) };
    return pick<object>(
      random,
      { scan: name, selectivity: '1%' },
      { sort: { scan: name, selectivity: '50%' } },
      pair,
      { aggregate: pair },
      { join: [name, name, name] },
      { aggregate: { join: [name, name, name, name], fanout: 0.5 } },
    );
  };
  const entries = namesOf(random).map((name) => {
    const megabytes = between(random, 0.08, 0.9) * memoryMegabytes;
    const query = queryOn(name, megabytes);
    if (random.next() > 0.2) return [name, query] as const;
    const small = { weight: 4, query: queryOn(`${name}Small`, megabytes / 5) };
    return [name, { mix: [{ weight: 1, query }, small] }] as const;
  });
  return { relations, queries: Object.fromEntries(entries) };
}

function onDisks(random: Random, preset: string, nodes: number, disks: number, megabytes: number): Load {
  const { relations, queries } = reportsOf(random, nodes * megabytes, { copies: 12 });
  const account = {
    size: size(8 * nodes * megabytes),
    indexes: { id: { size: size((nodes * megabytes) / 6) } },
  };
  return {
    cluster: { preset, nodes, memory: size(megabytes), disk: { count: disks } },
    relations: { ...relations, account },
    queries,
    transaction: { query: { lookup: 'account', index: 'id' }, share: 1 / (nodes * Math.min(2, disks)) },
    grain: megabytes > 16 ? 64 : 1,
  };
}

function inMemory(random: Random): Load {
  const cores = pick(random, 2, 4, 8);
  return {
    cluster: { preset: 'postgres-15', cpu: { cores } },
    ...reportsOf(random, 30, { rowSize: '40 B', cached: '100%' }),
    transaction: { query: { work: { cpu: { exponential: '5 ms' } } }, share: 1 / cores },
    grain: 64,
  };
}

function stated(random: Random): Load {
  const [nodes, cores] = [pick(random, 1, 1, 3), pick(random, 1, 2, 4)];
  const workOf = () => {
    const ms = 40 * Math.round(between(random, 5, 50));
    const rounds = { repeat: 10, cpu: { exponential: `${ms / 20} ms` }, disk: `${ms / 40} ms` };
    const spread = { cpu: { lognormal: { mean: `${ms} ms`, deviation: `${1.5 * ms} ms` } } };
    const demand = pick<object>(random, rounds, spread, { cpu: { exponential: `${ms} ms` } });
    return { work: { ...demand, memory: size(pick(random, 1, 8, 20)) } };
  };
  return {
    cluster: { nodes, memory: '32 MB', cpu: { cores }, disk: { count: 2 } },
    relations: {},
    queries: Object.fromEntries(namesOf(random).map((name) => [name, workOf()])),
    transaction: { query: { work: { cpu: { exponential: '20 ms' } } }, share: 1 / (nodes * cores) },
    grain: 1,
  };
}

export function randomLoad(random: Random): Load {
  return pick(
    random,
    () => onDisks(random, 'wisconsin-1992', 1, pick(random, 1, 2, 4), pick(random, 4, 8)),
    () => onDisks(random, 'wisconsin-1992', 1, pick(random, 1, 2, 4), pick(random, 4, 8)),
    () => onDisks(random, pick(random, 'wisconsin-1992', 'wisconsin-1995'), pick(random, 4, 6), 1, 2),
    () => onDisks(random, 'cloud-node', 1, 1, 32),
    () => inMemory(random),
    () => stated(random),
  )();
}
