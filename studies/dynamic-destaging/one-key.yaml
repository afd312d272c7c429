version: 1
name: Eight memory-loads of one key, which four rows match
cluster: { preset: wisconsin-1992, pageSize: 2 KB, rowSize: 64 B, hashTableFactor: 1 }
relations:
  r: { rows: 256000, keys: { distinct: 1 } }
  s: { rows: 32000, keys: { distinct: 8000 } }
classes:
  query:
    arrivals: { at: [0 s] }
    query: { join: [r, s], method: { use: dynamic-destaging, maxRecursion: 3 } }
policies:
  memory: { use: fixed, size: 2000 KB }
run: { replications: 1 }
