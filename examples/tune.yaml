# For `mixload tune`: which of 108 clusters is the cheapest that serves both classes in time?
version: 1
name: How many nodes do orders and reports need?
prices: { node: 1000, disk: 300, gb: 25600 }
cluster: { preset: wisconsin-1992 }
relations:
  account: { size: 100 MB, indexes: { id: { size: 4 MB } } }
  r: { size: 512 KB, copies: 50 }
  s: { size: 512 KB, copies: 50 }
classes:
  orders:
    arrivals: { rate: 30/s }
    query: { lookup: account, index: id }
    goal: { p95: 80 ms }
  reports:
    arrivals: { terminals: 2, think: { exponential: 2 s } }
    query: { join: [r, s] }
    goal: { mean: 300 ms }
run: { duration: 40 s }
sweep:
  cluster.nodes: [1, 2, 3, 4, 5, 6, 7, 8, 9]
  cluster.disk.count: [1, 2, 4]
  cluster.memory: [1 MB, 2 MB, 4 MB, 8 MB]
