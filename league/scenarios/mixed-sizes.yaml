version: 1
name: A class of small joins with a few large ones, and then one with many
cluster: { preset: wisconsin-1992, memory: 8 MB, disk: { count: 2 } }
relations:
  r: { size: 500 KB, copies: 40 }
  s: { size: 5 MB, copies: 10 }
queries:
  small: { join: [r, r], fanout: 0.1 }
  large: { join: [s, s], fanout: 0.1 }
classes:
  early:
    arrivals: { rate: 30/min, until: 15 min }
    query: { mix: [{ weight: 19, query: small }, { weight: 1, query: large }] }
  late:
    arrivals: { rate: 8/min, from: 15 min }
    query: { mix: [{ weight: 1, query: small }, { weight: 1, query: large }] }
run: { duration: 30 min, warmup: 1 min, grain: 4 }
