version: 1
name: Joins of two sizes arrive at random, beside look-ups
cluster: { preset: wisconsin-1992, memory: 8 MB, disk: { count: 2 } }
relations:
  account: { size: 40 MB, indexes: { id: { size: 2 MB } } }
  m: { size: 1 MB, copies: 30 }
  l: { size: 4 MB, copies: 10 }
classes:
  orders:
    arrivals: { rate: 8/s }
    query: { lookup: account, index: id }
    goal: { mean: 50 ms }
  medium:
    arrivals: { rate: 10/min }
    query: { join: [m, m] }
  large:
    arrivals: { rate: 3/min }
    query: { join: [l, l] }
run: { duration: 20 min, warmup: 2 min }
