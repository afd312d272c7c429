version: 1
name: Three inputs with a common key
cluster:
  pageSize: 4 KB
  rowSize: 4 KB
  memory: 1 GB
  hashTableFactor: 1
  writeBehind: 0
  cpu: { mips: 1000000000 }
  disk: { settle: 25 ms, seekFactor: 0 ms, rotation: 0 ms, transfer: 2000 KB/s, prefetch: 0 }
classes:
  join:
    arrivals: { at: [0 s] }
    query:
      join:
        - work: { rows: 10000 }
        - work: { rows: 10000 }
        - work: { rows: $third }
      rowSize: 1 B
      method: { use: n-way-hash, clusterSize: 40 KB, levels: 3 }
policies:
  memory: { use: fixed, size: 400 KB }
run: { replications: 1, grain: 64 }
sweep:
  $third: [10000, 100000]
