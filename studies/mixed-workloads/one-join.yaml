version: 1
name: "Experiment 1a: transactions beside one stream of joins"
cluster: { preset: wisconsin-1992 }
relations:
  account: { size: 100 MB, indexes: { id: { size: 4 MB } } }
  r: { size: $size, copies: { fill: 360 MB } }
  s: { size: $size, copies: { fill: 360 MB } }
classes:
  transactions:
    arrivals: { terminals: 100, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
  queries:
    arrivals: { terminals: 1 }
    query: { join: [r, s], fanout: 0.1 }
run: { duration: 1 h, warmup: 5 min, replications: 3, seed: 1 }
sweep:
  $size: [16 MB, 45 MB, 92 MB]
  policies.memory: [greedy, conservative, responsible]
