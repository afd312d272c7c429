version: 1
name: One row, with no index
cluster: { preset: ./gamma-8k.yaml }
relations:
  r:
    rows: 100000
    copies: 10
classes:
  queries:
    arrivals: { terminals: $terminals }
    query: { lookup: r, index: false }
policies:
  admission: { use: per-node-mpl, limit: 30 }
run: { duration: 30 min, warmup: 10 min, replications: 1 }
sweep:
  relations.r.placement: [round-robin, range]
  $terminals: [1, 2, 8, 28, 40]
