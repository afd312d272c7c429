version: 1
name: The same join, whose result is written at 5 rows to a page
cluster: { preset: ./machine.yaml, nodes: $processors }
relations:
  r: { rows: 10000, keys: { use: ./hot-key.ts, share: 0.2 } }
  s: { rows: 10000, keys: { use: ./hot-key.ts, share: 0 } }
classes:
  query:
    arrivals: { at: [0 s] }
    query:
      store: { join: [r, s], method: $method, split: range, rowSize: 400 B }
policies:
  parallelism: { use: fixed, degree: $processors }
run: { replications: 1 }
sweep:
  $processors: [2, 3, 4, 5, 6, 7, 8, 9]
  $method: [./basic.ts, { use: load-balancing, buckets: 25, slack: 1, stripe: false }]
