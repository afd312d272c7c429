version: 1
name: A star join with erratic estimates, beside look-ups
cluster: { preset: wisconsin-1992, memory: 4 MB, disk: { count: 2 } }
relations:
  account: { size: 25 MB, indexes: { id: { size: 1 MB } } }
  sales: { size: 4 MB, copies: 4 }
  day: { size: 80 KB }
  shop: { size: 160 KB }
  item: { size: 1 MB, copies: 4 }
classes:
  orders:
    arrivals: { rate: 8/s }
    query: { lookup: account, index: id }
    goal: { p95: 200 ms }
  reports:
    arrivals: { terminals: 2 }
    query: { join: [sales, day, shop, item], graph: star, fanout: [0.5, 0.5, 1] }
    estimates: { lognormal: { mean: 1.5, deviation: 3 } }
run: { duration: 8 min, warmup: 1 min }
