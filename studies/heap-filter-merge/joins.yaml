version: 1
name: An inner input of a few memory-loads, and an outer input of 10,000 pages
cluster:
  # A row is a page, and only temporary I/O takes time: 10 ms for a page in sequence, and 30 ms otherwise.
  rowSize: 8 KB
  hashTableFactor: 1
  writeBehind: 0
  disk: { size: 1 GB, cylinder: 1 GB, seekFactor: 20 ms, settle: 0, rotation: 0, transfer: 800 KB/s, prefetch: 0 }
  costs:
    { startJoin: 0, endJoin: 0, startIo: 0, readRow: 0, writeRow: 0, insertRow: 0, probeRow: 0, spillRow: 0,
      compareRows: 0, mergeRow: 0, copyPage: 0, sendPage: 0 }
classes:
  join:
    arrivals: { at: [0 s] }
    query:
      join: [{ work: { rows: $innerPages } }, { work: { rows: 10000, order: random } }]
policies:
  # 100 pages, and the one buffer that the paper leaves out.
  memory: { use: fixed, size: 808 KB }
run: { replications: 1 }
sweep:
  classes.join.query.method:
    - heap-filter-merge
    - hybrid-hash
    - { use: sort-merge, inTurn: true, keepLastRun: false, levels: 2 }
  $innerPages: [150, 175, 200, 205, 225, 250, 300, 400, 500, 550, 600, 650, 700, 750, 800, 850, 900, 1000]
