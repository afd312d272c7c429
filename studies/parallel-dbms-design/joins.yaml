version: 1
name: A join of 16 MB with 160 MB on four nodes, by memory
cluster: { nodes: 4 }
relations:
  r: { size: 16 MB }
  s: { size: 160 MB }
classes:
  join:
    arrivals: { at: [0 s] }
    query: { join: [r, s], method: $method, fanout: 0.1 }
policies:
  memory: { use: fixed, size: $memory }
  parallelism: { use: fixed, degree: 4 }
run: { replications: 1 }
sweep:
  $method: [hybrid-hash, grace-hash, sort-merge]
  $memory: [3.2 MB, 6.4 MB, 9.6 MB, 12.8 MB, 16 MB]
