version: 1
name: Two Wisconsin tables of 30,000 rows and 7 MB, joined on one processor
cluster:
  preset: wisconsin-1992
  pageSize: 4 KB
  rowSize: 240 B
  hashTableFactor: 1
  cpu: { mips: 0.3 }
  disk: { settle: 30 ms, seekFactor: 0, rotation: 0, transfer: 1 MB/s, prefetch: 0 }
relations:
  inner: { rows: 30000 }
  outer: { rows: 30000 }
classes:
  query:
    arrivals: { at: [0 s] }
    query:
      join: [inner, outer]
      method: { use: adaptive-hash, clusters: 21, bufferSize: 28 KB, minBufferSize: 8 KB }
policies:
  memory: { use: fixed, size: $memory }
run: { replications: 1 }
sweep:
  $memory: [0.3 MB, 700 KB, 1 MB, 2 MB, 3 MB, 4 MB, 5 MB, 6 MB, 7 MB, 8 MB]
