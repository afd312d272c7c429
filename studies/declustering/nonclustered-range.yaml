version: 1
name: 0.125% of the rows, through an unclustered index
# A query through an unclustered index holds a frame more than a sequential scan. See the README.
cluster: { preset: ./gamma-8k.yaml, pinnedPages: 3 }
relations:
  r:
    rows: 100000
    copies: 10
    popularity: { exponential: 10% }
    indexes: { id: {} }
classes:
  queries:
    arrivals: { terminals: $terminals }
    query: { scan: r, index: id, selectivity: 0.125% }
policies:
  admission: { use: per-node-mpl, limit: 30 }
run: { duration: 15 min, warmup: 3 min, replications: 1 }
sweep:
  relations.r.placement: [hash, range]
  $terminals: [1, 4, 6, 8, 12, 16, 20, 24, 30, 36, 44, 56, 68]
