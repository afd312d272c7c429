version: 1
name: A small relation joined to a large indexed one, on Gamma's 30 nodes
cluster:
  nodes: 30
  # 125 frames.
  memory: 1000 KB
  rowSize: 208 B
  hashTableFactor: 1
  writeBehind: 0
  # An instruction is a microsecond, and any page takes 30 ms.
  cpu: { mips: 1, queue: fcfs }
  disk: { queue: fcfs, settle: 30 ms, seekFactor: 0 ms, rotation: 0 ms, transfer: 1 PB/s, prefetch: 0 }
  network: { bandwidth: 2.8 MB/s }
  costs:
    sendPage: 6000
    receivePage: 6000
    sendControl: 6000
    receiveControl: 6000
    compareRows: 30
    writeRow: 53
    spillRow: 63
    splitRow: 10
    insertRow: 10
    probeRow: 10
    testIndexEntry: 10
    # The paper has no price for these.
    copyPage: 0
    readRow: 0
    testRow: 0
    startIo: 0
    startScan: 0
    endScan: 0
    startJoin: 0
    endJoin: 0
relations:
  r: { rows: $rows, placement: round-robin }
  # Its index has an entry for each row.
  s: { rows: 500000, placement: round-robin, indexes: { b: { clustered: true, size: 8000000 B } } }
queries:
  # Each row of r matches one of s. The result is too narrow to cost anything.
  HH: { join: [r, s], graph: [{ between: [0, 1], selectivity: 0.000002 }], rowSize: 1 B }
  RNL: { use: HH, method: { use: index-nested-loops, routing: replicate, outerSort: none } }
  RNL-S: { use: HH, method: { use: index-nested-loops, routing: replicate, outerSort: two-pass } }
  SNL: { use: HH, method: { use: index-nested-loops, routing: subset, outerSort: none } }
  SNL-S: { use: HH, method: { use: index-nested-loops, routing: subset, outerSort: two-pass } }
classes:
  join:
    arrivals: { at: [0 s] }
    query: $join
policies: { memory: greedy, parallelism: { use: fixed, degree: 30 } }
run: { replications: 1 }
sweep:
  $rows: [10, 100, 1000, 10000, 100000]
  $join: [HH, RNL, RNL-S, SNL, SNL-S]
