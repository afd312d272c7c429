version: 1
name: One stream of four-way joins, and then four in the same memory
cluster: { preset: wisconsin-1992, nodes: 8, memory: 1280 KB }
relations:
  a: { size: 2 MB, copies: 20, nodes: [0, 1] }
  b: { size: 2 MB, copies: 20, nodes: [2, 3] }
  c: { size: 2 MB, copies: 20, nodes: [4, 5] }
  d: { size: 2 MB, copies: 20, nodes: [6, 7] }
classes:
  early: { arrivals: { terminals: 1, until: 20 s }, query: { join: [a, b, c, d] } }
  late: { arrivals: { terminals: 4, from: 20 s }, query: { join: [a, b, c, d] } }
run: { duration: 1 min, warmup: 5 s }
