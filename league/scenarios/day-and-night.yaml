version: 1
name: Look-ups stop halfway, and the joins go on
cluster: { preset: wisconsin-1992, memory: 8 MB, disk: { count: 4 } }
relations:
  account: { size: 50 MB, indexes: { id: { size: 2 MB } } }
  r: { size: 1.5 MB, copies: 8 }
  s: { size: 1.5 MB, copies: 8 }
classes:
  orders:
    arrivals: { rate: 20/s, until: 6 min }
    query: { lookup: account, index: id }
    goal: { p95: 60 ms }
  reports:
    arrivals: { terminals: 6 }
    query: { join: [r, s], fanout: 0.1 }
run: { duration: 10 min, warmup: 2 min }
