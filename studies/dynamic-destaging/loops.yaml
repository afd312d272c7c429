version: 1
name: Hash loops and a full split, on inputs of 2 to 8 memory-loads
cluster: { preset: wisconsin-1992, pageSize: 2 KB, rowSize: 64 B, hashTableFactor: 1 }
relations:
  r: { rows: $rows }
  s: { rows: $rows }
classes:
  query:
    arrivals: { at: [0 s] }
    query: { join: [r, s], method: $method, rowSize: 128 B }
policies:
  memory: { use: fixed, size: 2000 KB }
run: { replications: 1 }
sweep:
  $rows: [64000, 96000, 128000, 160000, 192000, 256000]
  $method: [./rescanning-loops.ts, grace-hash]
