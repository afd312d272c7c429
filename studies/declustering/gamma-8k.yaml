version: 1
name: Gamma with 8 KB pages
cluster:
  preset: wisconsin-1992
  nodes:
    - count: 8
    - count: 1
      cpu:
        cores: 128
      disk:
        count: 0
  coordinator: 8
  localTerminals: true
  commit: true
  memory: 488 KB
  pageSize: 8 KB
  rowSize: 208 B
  replacement: lru
  pinnedPages: 2
  refetchLeaf: true
  doubleBuffer: true
  cpu:
    queue: fcfs
    mips: 0.7294
  disk:
    queue: elevator
    size: 333 MB
    cylinder: 400 KB
    seekFactor: 1 ms
    transfer: 2 MB/s
    prefetch: 0
    cacheContexts: 0
    settle: 10.92 ms
  network:
    bandwidth: 10 MB/s
    buffer: 32 KB
  costs:
    readRow: 0
    writeRow: 400
    sendPage: 4600
    receivePage: 4600
    copyPage: 4600
    sendControl: 3700
    receiveControl: 3700
    startScan: 16820
