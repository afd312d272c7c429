version: 1
name: Joins that arrive at random, and spill if they share
cluster: { preset: cloud-node, memory: 64 MB }
relations:
  r: { size: 40 MB, copies: 20 }
  s: { size: 80 MB, copies: 20 }
classes:
  joins:
    arrivals: { rate: 0.6/s }
    query: { aggregate: { join: [r, s] } }
run: { duration: 3 min, warmup: 20 s, grain: 256 }
