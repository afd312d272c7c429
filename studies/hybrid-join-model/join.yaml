version: 1
name: One hybrid hash join of equal inputs, on one disk
cluster:
  preset: wisconsin-1992
  disk: { size: 1.2 GB, queueHits: true }
  writeBehind: 0
  network: { buffer: 64 KB }
  # The paper's 1,000 instructions for each page sent, received or read back are 25 for each of its 40 rows.
  costs:
    readRow: 325
    writeRow: 200
    insertRow: 100
    probeRow: 200
    spillRow: 150
    testRow: 0
    copyPage: 0
    startIo: 0
    startScan: 0
    endScan: 0
    startJoin: 0
    endJoin: 0
relations:
  # Each is a group of 0.5 GB, as near as whole copies come. Temporary files lie behind both.
  r: { rows: $rows, copies: 10 }
  s: { rows: $rows, copies: 10 }
classes:
  join:
    arrivals: { at: [0 s] }
    query: { join: [r, s], method: hybrid-hash, fanout: 0 }
policies:
  # All but one input page.
  memory: { use: fixed, size: 32760 KB }
run: { replications: 20 }
sweep:
  $rows: [250000]
