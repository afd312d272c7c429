version: 1
name: Small joins with a goal, beside big ones
cluster: { preset: wisconsin-1992, memory: 8 MB }
relations:
  r: { size: 6 MB, copies: 4 }
  s: { size: 12 MB, copies: 4 }
  small: { size: 1 MB, copies: 40 }
classes:
  dashboards:
    arrivals: { rate: 4/min }
    query: { join: [small, small] }
    goal: { mean: 5 s }
  reports:
    arrivals: { terminals: 2 }
    query: { join: [r, s] }
run: { duration: 30 min, warmup: 3 min }
