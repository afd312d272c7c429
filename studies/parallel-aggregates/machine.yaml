version: 1
name: Four million rows on 32 nodes, where nothing overlaps
cluster:
  nodes: 32
  memory: 256 MB
  pageSize: 4 KB
  rowSize: 100 B
  hashTableFactor: 1
  cpu: { mips: 15 }
  # The paper adds up a node's times, so here its CPU stands still for each disk access and each message.
  disk: { settle: 0, seekFactor: 0, rotation: 0, transfer: 1 PB/s, prefetch: 0 }
  network: { latency: 0 }
  costs:
    startIo: 52500 # 3.5 ms
    sendPage: 20500 # 1,000 and 1.3 ms
    receivePage: 1000
    readRow: 300
    writeRow: 100
    probeRow: 400
    aggregateRow: 300
    mergeRow: 150
    compareRows: 500
    splitRow: 10
    # With two of writeRow, the paper's 300 for a result row.
    storeRow: 100
    # The paper has no price for these. A spilled row is written.
    spillRow: 100
    testRow: 0
    insertRow: 0
    copyPage: 0
    sendControl: 0
    receiveControl: 0
    startScan: 0
    endScan: 0
    startAggregate: 0
    endAggregate: 0
    startStore: 0
    endStore: 0
relations:
  r: { rows: 4000000, placement: round-robin }
classes:
  query:
    arrivals: { at: [0 s] }
    query:
      store: { aggregate: r, groups: { distinct: $groups }, method: $method, rowSize: 25 B }
policies:
  memory: maximum
  parallelism: { use: fixed, degree: 32 }
run: { replications: 1 }
sweep:
  $groups: [1, 4, 32, 320, 12500, 125000, 250000, 1000000, 2000000]
  $method: [central, tree, two-phase, repartition, sampled]
