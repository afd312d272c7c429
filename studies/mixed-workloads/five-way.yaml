version: 1
name: "Experiment 3a: a join of five relations, left- or right-deep"
cluster: { preset: wisconsin-1992 }
relations:
  account: { size: 100 MB, indexes: { id: { size: 4 MB } } }
  a: { size: $size, copies: { fill: 144 MB } }
  b: { size: $size, copies: { fill: 144 MB } }
  c: { size: $size, copies: { fill: 144 MB } }
  d: { size: $size, copies: { fill: 144 MB } }
  e: { size: $size, copies: { fill: 144 MB } }
classes:
  transactions:
    arrivals: { terminals: 100, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
  queries:
    arrivals: { terminals: 1 }
    query: { join: [a, b, c, d, e], fanout: 0.1 }
policies: { memory: responsible }
run: { duration: 40 min, warmup: 5 min, replications: 2, seed: 1 }
sweep:
  $size: [2 MB, 10 MB, 40 MB]
  policies.tree: [left-deep, right-deep-hybrid]
