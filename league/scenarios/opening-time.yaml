version: 1
name: Reports have four cores to themselves, until transactions come
cluster: { preset: postgres-15, cpu: { cores: 4 } }
relations:
  r: { rows: 100000, rowSize: 40 B, cached: 100% }
  s: { rows: 500000, rowSize: 40 B, cached: 100% }
classes:
  transactions:
    arrivals: { rate: 400/s, from: 30 s }
    query: { work: { cpu: { exponential: 4 ms } } }
    goal: { p95: 25 ms }
  reports:
    arrivals: { terminals: 6 }
    query: { aggregate: { join: [r, s] } }
run: { duration: 60 s, warmup: 5 s, grain: 64 }
