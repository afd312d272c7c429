version: 1
name: 10% of the rows, through a clustered index
cluster: { preset: ./gamma-8k.yaml }
relations:
  r:
    rows: 100000
    copies: 10
    popularity: { exponential: 10% }
    indexes: { id: { clustered: true } }
classes:
  queries:
    arrivals: { terminals: $terminals }
    query: { scan: r, index: id, selectivity: 10% }
policies:
  admission: { use: per-node-mpl, limit: 30 }
run: { duration: 30 min, replications: 1 }
sweep:
  relations.r.placement: [hash, range]
  $terminals: [1, 4, 16, 48]
