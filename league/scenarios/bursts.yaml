version: 1
name: Look-ups beside bursts of five joins
cluster: { preset: wisconsin-1992, memory: 8 MB, disk: { count: 2 } }
relations:
  account: { size: 50 MB, indexes: { id: { size: 2 MB } } }
  r: { size: 4 MB, copies: 8 }
  s: { size: 4 MB, copies: 8 }
classes:
  orders:
    arrivals: { terminals: 50, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
    goal: { p95: 200 ms }
  reports:
    arrivals: { at: [1 min, 1 min, 1 min, 1 min, 1 min, 5 min, 5 min, 5 min, 5 min, 5 min, 8 min, 8 min, 8 min, 8 min, 8 min, 14 min, 14 min, 14 min, 14 min, 14 min, 17 min, 17 min, 17 min, 17 min, 17 min] }
    query: { join: [r, s] }
run: { duration: 20 min, warmup: 2 min }
