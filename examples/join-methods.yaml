version: 1
name: One join by each method, in more and less memory
cluster: { preset: wisconsin-1992 }
relations:
  r: { size: 16 MB }
  s: { size: 64 MB }
classes:
  join:
    arrivals: { at: [0 s] }
    query: { join: [r, s], method: $method }
policies:
  memory: { use: fixed, size: $memory }
sweep:
  $memory: [1.5 MB, 6 MB, 14 MB, 24 MB]
  $method:
    - hybrid-hash
    - simple-hash
    - grace-hash
    - hash-loops
    - dynamic-destaging
    - adaptive-hash
    - contention-responsive
    - sequential-io
    - sort-merge
    - heap-filter-merge
    - cheapest
