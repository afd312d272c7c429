version: 1
name: Look-ups beside three-way joins with room for only one of their two tables
cluster: { preset: wisconsin-1992, memory: 12 MB, disk: { count: 2 } }
relations:
  account: { size: 60 MB, indexes: { id: { size: 1 MB } } }
  r: { size: 7 MB, copies: 20 }
classes:
  orders:
    arrivals: { rate: 10/s }
    query: { lookup: account, index: id }
    goal: { mean: 60 ms }
  reports:
    arrivals: { terminals: 2 }
    query: { join: [r, r, r] }
run: { duration: 10 min, warmup: 1 min }
