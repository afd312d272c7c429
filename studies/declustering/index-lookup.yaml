version: 1
name: One row, through an unclustered index
cluster: { preset: ./gamma-8k.yaml, pinnedPages: 3 }
relations:
  r:
    rows: 100000
    copies: 10
    indexes: { id: {} }
classes:
  queries:
    arrivals: { terminals: $terminals }
    query: { lookup: r, index: id }
policies:
  admission: { use: per-node-mpl, limit: 30 }
run: { duration: 4 min, warmup: 1 min, replications: 1 }
sweep:
  relations.r.placement: [range]
  $terminals: [1, 8, 24, 36, 45, 54, 63, 72, 81, 90, 100]
