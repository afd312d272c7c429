version: 1
name: Joins a little larger than memory, beside look-ups
cluster: { preset: wisconsin-1992 }
relations:
  account: { size: 100 MB, indexes: { id: { size: 4 MB } } }
  r: { size: 30 MB, copies: 4 }
  s: { size: 30 MB, copies: 4 }
classes:
  orders:
    arrivals: { terminals: 100, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
    goal: { p95: 220 ms }
  reports:
    arrivals: { terminals: 3 }
    query: { join: [r, s] }
run: { duration: 40 min, warmup: 8 min }
