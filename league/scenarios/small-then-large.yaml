version: 1
name: Many small joins give way to a few large ones
cluster: { preset: wisconsin-1992, memory: 6 MB, disk: { count: 4 } }
relations:
  small: { size: 600 KB, copies: 100 }
  large: { size: 4.5 MB, copies: 20 }
classes:
  early:
    arrivals: { terminals: 6, until: 3 min }
    query: { join: [small, small], fanout: 0.1 }
  late:
    arrivals: { terminals: 4, from: 3 min }
    query: { join: [large, large], fanout: 0.1 }
run: { duration: 12 min, warmup: 30 s }
