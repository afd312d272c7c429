version: 1
name: Look-ups pause for a third of the run, beside scans
cluster: { preset: wisconsin-1992, memory: 8 MB, disk: { count: 4 } }
relations:
  account: { size: 50 MB, indexes: { id: { size: 2 MB } } }
  r: { size: 4 MB, copies: 20 }
queries:
  order: { lookup: account, index: id }
classes:
  morning: { arrivals: { rate: 40/s, until: 4 min }, query: order, goal: { p95: 80 ms } }
  afternoon: { arrivals: { rate: 40/s, from: 7 min }, query: order, goal: { p95: 80 ms } }
  reports:
    arrivals: { terminals: 8 }
    query: { scan: r, selectivity: 1% }
run: { duration: 10 min, warmup: 1 min }
