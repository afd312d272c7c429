/** Bounds on input, far above real use. Beyond them a scenario is refused at once. */
export const LIMITS = {
  fileBytes: 4 * 2 ** 20,
  depth: 100,
  /** After YAML aliases are expanded. */
  values: 1_000_000,
  aliases: 10_000,
  sweepPoints: 10_000,
  replications: 10_000,
  workers: 1024,
  grainPages: 2 ** 20,
  nodes: 4096,
  coresOrDisksPerNode: 1024,
  iosPerRow: 1000,
  classes: 1000,
  keys: 10_000_000,
  drawnRows: 100_000_000,
  rectangles: 5_000_000,
  dataFileBytes: 256 * 2 ** 20,
  relations: 10_000,
  copies: 10_000,
  terminals: 1_000_000,
  operatorsPerQuery: 500,
  /** In one query, with their repeats. */
  steps: 1000,
  queries: 10_000,
  /** Of the named queries within one query, over all the branches of its mixes. */
  namedParts: 10_000,
  namedDepth: 16,
  /** Expected of one class in one replication. */
  arrivals: 1e10,
  rounds: 1e9,
  /** Open arrivals are turned away beyond this many unfinished or running queries, to keep memory bounded. */
  backlog: 150_000,
  running: 20_000,
  /** From a function, in a run with no duration. */
  endlessArrivals: 2_000_000,
} as const;
