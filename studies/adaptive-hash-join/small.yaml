version: 1
name: Two tables of 10,000 rows and 2 MB, in a shrinking working set
cluster:
  preset: wisconsin-1992
  pageSize: 4 KB
  rowSize: 208 B
  hashTableFactor: 1
  cpu: { mips: 0.3 }
  disk: { settle: 30 ms, seekFactor: 0, rotation: 0, transfer: 1 MB/s, prefetch: 0 }
relations:
  inner: { rows: 10000 }
  outer: { rows: 10000 }
classes:
  query:
    arrivals: { at: [0 s] }
    query: { join: [inner, outer], method: $method }
policies:
  memory: { use: fixed, size: $memory }
run: { replications: 1 }
sweep:
  $memory: [0.5 MB, 1 MB, 1.5 MB, 2 MB, 2.5 MB, 3 MB]
  $method:
    - { use: adaptive-hash, bufferSize: 28 KB, minBufferSize: 8 KB }
    - ./paged-hash.ts
