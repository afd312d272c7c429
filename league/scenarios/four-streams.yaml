version: 1
name: Look-ups beside four streams of joins, on two disks
cluster: { preset: wisconsin-1992, memory: 8 MB, disk: { count: 2 } }
relations:
  account: { size: 50 MB, indexes: { id: { size: 2 MB } } }
  r: { size: 3 MB, copies: 8 }
  s: { size: 3 MB, copies: 8 }
classes:
  orders:
    arrivals: { terminals: 50, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
    goal: { p95: 200 ms }
  reports:
    arrivals: { terminals: 4 }
    query: { join: [r, s] }
run: { duration: 15 min, warmup: 2 min }
