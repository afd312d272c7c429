version: 1
name: Two inputs of b blocks, with k blocks of memory
cluster: { preset: wisconsin-1992, pageSize: 1 KB, rowSize: 100 B, hashTableFactor: 1 }
relations:
  inner: { size: $b KB }
  outer: { size: $b KB }
classes:
  query:
    arrivals: { at: [0 s] }
    query: { join: [inner, outer], method: hybrid-hash }
policies:
  memory: { use: fixed, size: $k KB }
run: { replications: 1 }
sweep:
  $b: [10000]
  $k: [1000, 5000]
