version: 1
name: Look-ups beside joins on skewed keys
cluster: { preset: wisconsin-1992, memory: 8 MB, disk: { count: 2 } }
relations:
  account: { size: 50 MB, indexes: { id: { size: 2 MB } } }
  r: { size: 3 MB, copies: 8, keys: { zipf: 1, distinct: 500 } }
  s: { rows: 15000, copies: 8, keys: { distinct: 15000 } }
classes:
  orders:
    arrivals: { terminals: 50, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
    goal: { mean: 80 ms }
  reports:
    arrivals: { terminals: 3 }
    query: { join: [r, s] }
run: { duration: 15 min, warmup: 2 min }
