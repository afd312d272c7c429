version: 1
name: Look-ups beside one stream of joins that do not fit
cluster: { preset: wisconsin-1992, memory: 8 MB, disk: { count: 1 } }
relations:
  account: { size: 50 MB, indexes: { id: { size: 2 MB } } }
  r: { size: 9 MB, copies: 8 }
  s: { size: 9 MB, copies: 8 }
classes:
  orders:
    arrivals: { terminals: 50, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
    goal: { p95: 200 ms }
  reports:
    arrivals: { terminals: 1 }
    query: { join: [r, s] }
run: { duration: 30 min, warmup: 2 min }
