version: 1
name: Equal inputs, on a disk where a random access costs ten sequential ones
cluster:
  memory: 4000 KB
  rowSize: 1 KB
  hashTableFactor: 1
  writeBehind: 0
  # Only the disk takes time: 9 ms for a request, and 1 ms for each page.
  cpu: { mips: 1e9 }
  disk: { queue: fcfs, settle: 9 ms, seekFactor: 0 ms, rotation: 0 ms, transfer: 8000 KB/s, prefetch: 8 }
relations:
  r: { size: $size }
  s: { size: $size }
classes:
  join:
    arrivals: { at: [0 s] }
    query: { join: [r, s], method: $method }
policies:
  # 500 pages, less 9 for the result's buffer.
  memory: { use: fixed, size: 3928 KB }
run: { replications: 1 }
sweep:
  $size: [20000 KB, 40000 KB, 80000 KB]
  $method: [sequential-io]
