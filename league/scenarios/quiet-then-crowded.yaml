version: 1
name: One stream of joins has 16 nodes to itself, until 16 take its place
cluster: { preset: wisconsin-1995, nodes: 16, memory: 4 MB }
relations:
  r: { rows: 500000, copies: 100, indexes: { id: { clustered: true } } }
queries:
  part: { scan: r, index: id, selectivity: 1%, nodes: { uniform: [1, 16] } }
  joined: { store: { join: [part, part], fanout: 0.01 } }
classes:
  early: { arrivals: { terminals: 1, until: 20 s }, query: joined }
  late: { arrivals: { terminals: 16, from: 20 s }, query: joined }
run: { duration: 40 s, warmup: 3 s }
