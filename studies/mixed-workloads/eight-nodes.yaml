version: 1
name: "Experiment 4: the same on eight nodes, with eight times the transactions"
cluster: { preset: wisconsin-1992, nodes: 8, memory: 4 MB }
relations:
  account: { size: 100 MB, indexes: { id: { size: 4 MB } } }
  r: { size: $size, copies: { fill: 360 MB } }
  s: { size: $size, copies: { fill: 360 MB } }
classes:
  transactions:
    arrivals: { terminals: 800, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
  queries:
    arrivals: { terminals: 1 }
    query: { join: [r, s], fanout: 0.1 }
run: { duration: 12 min, warmup: 2 min, replications: 3, seed: 1 }
sweep:
  $size: [45 MB, 92 MB]
  policies.memory: [greedy, responsible]
