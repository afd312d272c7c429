version: 1
name: Two equal relations of 64-byte rows, joined in 1,000 pages
cluster:
  preset: wisconsin-1992
  pageSize: 2 KB
  rowSize: 64 B
  hashTableFactor: 1
  writeBehind: 0
  disk: { settle: 20 ms, seekFactor: 0, rotation: 0, prefetch: 0 }
relations:
  r: { rows: $rows, keys: $keys }
  s: { rows: $rows, keys: $keys }
classes:
  query:
    arrivals: { at: [0 s] }
    query:
      store: { join: [r, s], method: $method, split: range, rowSize: 128 B }
policies:
  memory: { use: fixed, size: 2000 KB }
run: { replications: 1 }
sweep:
  $rows: [100000, 200000, 300000]
  $method: [hybrid-hash, dynamic-destaging]
  $keys: [uniform, { use: ./ramp.ts }]
