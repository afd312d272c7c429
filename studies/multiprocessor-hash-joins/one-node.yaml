version: 1
name: Joins on one VAX 11/750, by memory
cluster:
  preset: ./machine.yaml
  cpu: { mips: 0.6 }
  # A page at a time, and each is waited for.
  pageSize: 4 KB
  disk: { prefetch: 0 }
  writeBehind: 0
  network: { buffer: 4 KB }
  # Chosen: a row that spills is hashed, copied and read once more, as in a scan.
  costs: { spillRow: 791 }
relations:
  r: { rows: $rows }
  s: { rows: 10000 }
classes:
  join:
    arrivals: { at: [0 s] }
    query:
      store: { join: [r, s], method: $method, filter: $filter, rowSize: 364 B }
policies:
  memory: { use: fixed, size: $memory }
run: { replications: 1 }
sweep:
  $rows: [10000]
  $filter: [false]
  $method: [hybrid-hash, grace-hash, simple-hash, ./sorted-files.ts]
  # 0.2 to 1.4 times the 455 pages of r.
  $memory:
    [364 KB, 546 KB, 728 KB, 910 KB, 1092 KB, 1274 KB, 1456 KB, 1638 KB, 1820 KB, 2002 KB, 2184 KB, 2366 KB, 2548 KB]
