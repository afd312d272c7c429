version: 1
name: A chain of joins, each relation on a node of its own
cluster: { preset: wisconsin-1992, nodes: 8, memory: $memory }
relations:
  a: { size: 8 MB, nodes: [0] }
  b: { size: 8 MB, nodes: [1] }
  c: { size: 8 MB, nodes: [2] }
  d: { size: 8 MB, nodes: [3] }
  e: { size: 8 MB, nodes: [4] }
  f: { size: 8 MB, nodes: [5] }
classes:
  query:
    arrivals: { at: [0 s] }
    query: { join: [a, b, c, d, e] }
sweep:
  $memory: [32 MB]
  policies.tree: [left-deep, right-deep, right-deep-dynamic, right-deep-hybrid]
