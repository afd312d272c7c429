version: 1
name: One node of the paper's machine, with a Fujitsu Eagle disk
cluster:
  memory: 8 MB
  rowSize: 182 B
  # Seek and latency take 26 ms, with a deviation of 4 ms.
  disk: { queue: fcfs, settle: 19.07 ms, rotation: 13.86 ms, seekFactor: 0, transfer: 1.8 MB/s }
  costs:
    # Fitted by calibration.yaml.
    testRow: 791
    insertRow: 415
    probeRow: 415
    # Chosen: 100 for each row of a packet.
    sendPage: 1100
    receivePage: 1100
    # Counted in those, or left out.
    readRow: 0
    writeRow: 0
    splitRow: 0
    filterRow: 0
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
