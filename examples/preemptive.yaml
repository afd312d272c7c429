version: 1
name: Bursts of short work beside a stream of big joins
cluster: { preset: wisconsin-1992 }
relations:
  r: { size: 25 MB, copies: 4 }
  s: { size: 50 MB, copies: 4 }
  small: { size: 2 MB, copies: 40 }
classes:
  reports:
    arrivals: { terminals: 1 }
    query: { join: [r, s] }
  dashboards:
    arrivals: { rate: 1/min }
    query: { join: [small, small] }
run: { duration: 1 h, warmup: 2 min }
sweep:
  policies.memory: [maximum, greedy, minimum, preemptive]
