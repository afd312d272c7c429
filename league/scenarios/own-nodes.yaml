version: 1
name: A four-way join, each relation on two nodes of its own
cluster: { preset: wisconsin-1992, nodes: 8, memory: 2 MB }
relations:
  a: { size: 2 MB, copies: 20, nodes: [0, 1] }
  b: { size: 2 MB, copies: 20, nodes: [2, 3] }
  c: { size: 2 MB, copies: 20, nodes: [4, 5] }
  d: { size: 2 MB, copies: 20, nodes: [6, 7] }
classes:
  reports:
    arrivals: { terminals: 1 }
    query: { join: [a, b, c, d] }
run: { duration: 40 s, warmup: 5 s }
