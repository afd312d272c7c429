version: 1
name: A join of 20 MB with 40 MB, by memory
cluster:
  memory: $memory
  # Memory that a join does not pin keeps its spilled blocks off the disk.
  tempCache: aging
  pageSize: 25000 B
  rowSize: 100 B
  hashTableFactor: 1.4
  # An instruction stands for a microsecond.
  cpu: { mips: 1 }
  # Any block takes 30 ms, and nothing goes on meanwhile.
  disk: { settle: 29 ms, transfer: 25e6 B/s, seekFactor: 0, rotation: 0, prefetch: 0 }
  writeBehind: 0
  # From comp = 3, hash = 9, move = 20 and swap = 60.
  costs:
    insertRow: 29 # hash + move
    spillRow: 29
    probeRow: 13.2 # hash + 1.4 comp
    compareRows: 63 # comp + swap
    mergeRow: 3
    readRow: 0
    writeRow: 0
    copyPage: 0
    sendPage: 0
    startIo: 0
    startJoin: 0
    endJoin: 0
classes:
  join:
    arrivals: { at: [0 s] }
    query:
      join: [{ work: { rows: 200000 } }, { work: { rows: 400000 } }]
      method: $method
policies:
  memory: { use: fixed, size: $memory }
run: { replications: 1 }
sweep:
  $method: [hybrid-hash, grace-hash, simple-hash, sort-merge]
  $memory: [2e6 B, 3e6 B, 5e6 B, 7e6 B, 10e6 B, 14e6 B, 18e6 B, 22e6 B, 26e6 B, 28e6 B, 30e6 B]
