version: 1
name: One join by the size of its clusters, with only temporary I/O counted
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
        - work: { rows: $build }
        - work: { rows: $probe }
      fanout: 0
      method: { use: hybrid-hash, clusterSize: $cluster, levels: 16 }
policies:
  memory: { use: fixed, size: $memory }
run: { replications: 1, grain: 64 }
sweep:
  $build: [10000]
  $probe: [50000]
  $memory: [800 KB]
  $cluster: [4 KB]
