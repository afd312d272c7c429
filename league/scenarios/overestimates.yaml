version: 1
name: Joins that are thought ten times their size
cluster: { preset: wisconsin-1992, memory: 8 MB, disk: { count: 2 } }
relations:
  account: { size: 50 MB, indexes: { id: { size: 2 MB } } }
  r: { size: 2 MB, copies: 8 }
  s: { size: 2 MB, copies: 8 }
classes:
  orders:
    arrivals: { terminals: 50, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
    goal: { p95: 200 ms }
  reports:
    arrivals: { terminals: 3 }
    query: { join: [r, s] }
    estimates: 10
run: { duration: 15 min, warmup: 2 min }
