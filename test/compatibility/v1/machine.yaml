version: 1
name: Three nodes
cluster:
  preset: wisconsin-1992
  nodes: 3
  memory: 4 MB
  pageSize: 4 KB
  rowSize: 100 B
  cpu: { cores: 2, mips: 50, queue: round-robin, slice: 2 ms, priority: true }
  disk: { count: 2, queue: elevator, settle: 1 ms, seekFactor: 0.2 ms, rotation: 8 ms, transfer: 10 MB/s, prefetch: 8 }
  network: { latency: 0.1 ms, interface: 100 Mbit/s, window: 4 }
  costs: { readRow: 200, startIo: 2000 }
