version: 1
name: An even build input and a skewed probe input, with a row to a page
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
        - work: { rows: 10000, keys: { power: 0, distinct: 10000, seed: 1$run } }
        - work: { rows: 20000, keys: { power: $z, distinct: 10000, seed: 2$run } }
      rowSize: 1 B
      method: $method
policies:
  memory: { use: fixed, size: 3200 KB }
run: { replications: 1, grain: 64 }
sweep:
  $method:
    - { use: ./naive.ts }
    - { use: hybrid-hash, clusterSize: 320 KB, levels: 2, roleReversal: true, histograms: 40 }
    - { use: hybrid-hash, clusterSize: 320 KB, levels: 2, roleReversal: true, histograms: 20, filterBits: 640 }
  $z: [0, 1, 2, 4]
  $run: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
