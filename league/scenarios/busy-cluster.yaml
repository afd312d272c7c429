version: 1
name: Small joins on 16 busy nodes
cluster: { preset: wisconsin-1995, nodes: 16, memory: 4 MB }
relations:
  r: { rows: 500000, copies: 100, indexes: { id: { clustered: true } } }
queries:
  part: { scan: r, index: id, selectivity: 1%, nodes: { uniform: [1, 16] } }
classes:
  joins:
    arrivals: { terminals: 12, think: { exponential: 100 ms } }
    query: { store: { join: [part, part], fanout: 0.01 } }
run: { duration: 25 s, warmup: 5 s }
