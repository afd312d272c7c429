version: 1
name: Two relations of which one row in a hundred has partners, on 32 nodes
cluster:
  nodes: 32
  # 500 frames.
  memory: 4000 KB
  rowSize: 400 B
  hashTableFactor: 1
  writeBehind: 0
  # An instruction is a microsecond. A request takes 20 ms, and 2 ms for each page.
  cpu: { mips: 1, queue: fcfs }
  disk: { queue: fcfs, settle: 20 ms, seekFactor: 0 ms, rotation: 0 ms, transfer: 4000 KB/s, prefetch: 31 }
  costs:
    sendPage: 100
    receivePage: 100
    sendControl: 100
    receiveControl: 100
    compareRows: 5
    mergeRow: 5
    splitRow: 8
    insertRow: 8
    spillRow: 8
    probeRow: 10
    # The paper has no price for these.
    copyPage: 0
    readRow: 0
    writeRow: 0
    testRow: 0
    startIo: 0
    startScan: 0
    endScan: 0
    startJoin: 0
    endJoin: 0
relations:
  # They share their first 10,000 keys, of ten rows each. A leaf has 400 entries.
  r:
    rows: 10000000
    placement: round-robin
    indexes: &indexes { local: { size: 200000 KB }, global: { size: 200000 KB, global: true } }
    keys: { histogram: [{ rows: 100000, distinct: 10000 }, { rows: 9900000, distinct: 99000 }] }
  s:
    rows: 10000000
    placement: round-robin
    indexes: *indexes
    keys:
      histogram: [{ rows: 100000, distinct: 10000 }, { rows: 0, distinct: 99000 }, { rows: 9900000, distinct: 99000 }]
queries:
  # The result is too narrow to cost anything.
  hash: { join: [r, s], rowSize: 1 B, method: { use: hybrid-hash, clusterSize: optimal } }
  replicate: { use: hash, on: local, method: { use: index-pair, exchange: replicate } }
  redistribute: { use: hash, on: local, method: { use: index-pair, exchange: redistribute } }
  co-partitioned: { use: hash, on: global, method: { use: index-pair, exchange: co-partitioned } }
classes:
  join:
    arrivals: { at: [0 s] }
    query: $join
policies: { memory: greedy, parallelism: { use: fixed, degree: 32 } }
run: { replications: 1 }
sweep:
  $join: [co-partitioned, redistribute, replicate, hash]
