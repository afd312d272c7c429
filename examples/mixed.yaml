# Index look-ups share one disk and 32 MB with a stream of big joins. How much memory should a join get?
version: 1
name: Orders beside a big join
cluster: { preset: wisconsin-1992 }
relations:
  account: { size: 100 MB, indexes: { id: { size: 4 MB } } }
  r: { size: 45 MB, copies: 4 }
  s: { size: 45 MB, copies: 4 }
classes:
  orders:
    arrivals: { terminals: 100, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
    goal: { p95: 250 ms }
  reports:
    arrivals: { terminals: 1 }
    query: { join: [r, s] }
run: { duration: 1 h, warmup: 10 min, replications: 3, seed: 1 }
sweep:
  policies.memory: [greedy, conservative, responsible]
