version: 1
name: Short scans on eight cores give way to joins that spill if they share
cluster: { preset: cloud-node, memory: 64 MB }
relations:
  hot: { rows: 2000000, rowSize: 16 B, cached: 100% }
  r: { size: 40 MB, copies: 20 }
  s: { size: 80 MB, copies: 20 }
classes:
  early:
    arrivals: { terminals: 12, until: 15 s }
    query: { aggregate: { scan: hot } }
  late:
    arrivals: { terminals: 4, from: 15 s }
    query: { aggregate: { join: [r, s] } }
run: { duration: 2 min, warmup: 3 s, grain: 256 }
