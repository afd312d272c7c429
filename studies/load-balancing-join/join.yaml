version: 1
name: Two relations of 1,000 pages, with a share of each on one key
cluster: { preset: ./machine.yaml, nodes: $processors }
relations:
  r: { rows: 10000, keys: { use: ./hot-key.ts, share: $r } }
  s: { rows: 10000, keys: { use: ./hot-key.ts, share: $s } }
classes:
  query:
    arrivals: { at: [0 s] }
    query: { join: [r, s], method: $method, split: range, rowSize: 400 B }
policies:
  parallelism: { use: fixed, degree: $processors }
run: { replications: 1 }
sweep:
  $r: [0.2]
  $s: [0]
  $processors: [2, 3, 4, 5, 6, 7, 8, 9]
  $method: [./basic.ts, { use: load-balancing, buckets: 25, slack: 1, stripe: false }]
