version: 1
name: Joins on a cluster whose first nodes serve look-ups
cluster: { preset: wisconsin-1995, nodes: 8, memory: 4 MB }
relations:
  account: { size: 20 MB, nodes: [0, 1], indexes: { id: { size: 1 MB } } }
  r: { size: 2 MB, copies: 100, nodes: [2, 3, 4, 5, 6, 7] }
classes:
  orders:
    arrivals: { rate: 80/s }
    query: { lookup: account, index: id }
    goal: { p95: 100 ms }
  joins:
    arrivals: { terminals: 3 }
    query: { join: [r, r], fanout: 0.01 }
run: { duration: 50 s, warmup: 10 s }
