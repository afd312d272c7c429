version: 1
name: Two inputs of 5,000 rows to the MB, joined in 512 KB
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
      join: [{ work: { rows: $rows } }, { work: { rows: $rows } }]
      # One match for each row of the first input.
      graph: [{ between: [1, 0], fanout: 1 }]
policies:
  memory: { use: fixed, size: 512 KB }
run: { replications: 1 }
sweep:
  classes.join.query.method:
    - { use: sort-merge, runs: quicksort, inTurn: true, levels: 8 }
    - { use: hybrid-hash, levels: 8 }
  classes.join.query.method.clusterSize: [4 KB]
  $rows: [10000, 15000, 25000, 37500, 50000, 75000, 100000, 150000, 250000, 375000, 500000]
