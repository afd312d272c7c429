version: 1
name: One row, through an unclustered index
# A query through an unclustered index holds a frame more than a sequential scan. See the README.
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
  $terminals: [24, 36, 54, 72, 81, 100]
