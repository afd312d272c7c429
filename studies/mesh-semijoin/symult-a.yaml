version: 1
name: A node of the Symult 2010 with one disk
cluster:
  memory: 8 MB
  # A page is a track, and every access pays a seek.
  pageSize: 32 KB
  rowSize: 208 B
  disk: { queue: fcfs, settle: 28 ms, seekFactor: 0, rotation: 0, transfer: 1916 KB/s, prefetch: 0 }
  # An instruction is a microsecond.
  cpu: { mips: 1 }
  coordinator: 0
  network: { latency: 0 }
  costs:
    # The paper's: 250 for a message, and 22 for each 256 bytes.
    receiveControl: 250
    receivePage: 3066
    # From the CPU's busy time in each phase at 8 nodes.
    testRow: 213
    mergeRow: 147
    composeRow: 100
    compareRows: 50
    # Counted in those, or left out.
    readRow: 0
    writeRow: 0
    splitRow: 0
    sendPage: 0
    copyPage: 0
    sendControl: 0
    startIo: 0
    startScan: 0
    endScan: 0
    startJoin: 0
    endJoin: 0
