version: 1
name: A Sequent Symmetry, as one node for each processor, with free messages
cluster:
  # An instruction is a microsecond.
  cpu: { mips: 1, queue: fcfs }
  memory: 32 MB
  pageSize: 2000 B
  rowSize: 200 B
  network: { latency: 0 }
  # The paper's I/O is a busy wait of 24 ms, on whichever processor asks. So it is CPU work, and disks take no time.
  disk: { queue: none, settle: 0, seekFactor: 0, rotation: 0, transfer: 1000 GB/s }
  costs:
    moveTempPage: 24000
    # A tenth of a page's I/O, and 164 to hash the row, and to sort and index its page by bucket.
    testRow: 2564
    # Move; Hash and Move; Hash; Comp and Move; Comp and Assign.
    spillRow: 40
    insertRow: 55
    probeRow: 15
    composeRow: 47
    compareRows: 14
    # Counted in those, or left out.
    readRow: 0
    writeRow: 0
    splitRow: 0
    sendPage: 0
    receivePage: 0
    copyPage: 0
    sendControl: 0
    receiveControl: 0
    startIo: 0
    startScan: 0
    endScan: 0
    startJoin: 0
    endJoin: 0
    startStore: 0
    endStore: 0
