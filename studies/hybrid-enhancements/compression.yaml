version: 1
name: A join of relations that are stored compressed, or that it compresses itself
cluster: { pageSize: 4 KB, hashTableFactor: 1 }
relations:
  r: { rows: 10000, rowSize: $stored }
  s: { rows: 50000, rowSize: $stored }
classes:
  join:
    arrivals: { at: [0 s] }
    query: { join: [r, s], method: { use: hybrid-hash, compression: $factor } }
policies:
  memory: { use: fixed, size: 1600 KB }
run: { replications: 1 }
sweep:
  $stored: [400 B, 200 B, 160 B]
  $factor: [1, 2, 2.5]
