version: 1
name: Two inputs of 2 MB with the same skew, cut by ranges of keys
cluster:
  pageSize: 4 KB
  rowSize: 208 B
  hashTableFactor: 1
  writeBehind: 0
  # An instruction stands for a microsecond. A request takes 23.6 ms, and 0.75 ms for each page.
  cpu: { mips: 1 }
  disk: { settle: 23.6 ms, seekFactor: 0, rotation: 0, transfer: 5333 KB/s, prefetch: 0 }
  costs:
    { mergeRow: 928, insertRow: 1045, composeRow: 125, probeRow: 0, readRow: 0, writeRow: 0, spillRow: 0,
      compareRows: 0, startIo: 0, copyPage: 0, sendPage: 0, startJoin: 0, endJoin: 0 }
classes:
  join:
    arrivals: { at: [0 s] }
    query:
      join:
        - work: { rows: 10000, keys: { zipf: $z, distinct: 10000, seed: 1 } }
        - work: { rows: 10000, keys: { zipf: $z, distinct: 10000, seed: 2 } }
      split: range
policies:
  memory: { use: fixed, size: 512 KB }
run: { replications: 1 }
sweep:
  classes.join.query.method:
    - { use: sort-merge, runs: quicksort, inTurn: true, levels: 8, clusterSize: 32 KB }
    - { use: hybrid-hash, levels: 8, clusterSize: 32 KB }
  $z: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
