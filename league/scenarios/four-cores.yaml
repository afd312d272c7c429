version: 1
name: Transactions beside eight streams of reports, all in memory
cluster: { preset: postgres-15, cpu: { cores: 4 } }
relations:
  r: { rows: 200000, rowSize: 40 B, cached: 100% }
  s: { rows: 1000000, rowSize: 40 B, cached: 100% }
classes:
  transactions:
    arrivals: { rate: 200/s }
    query: { work: { cpu: { exponential: 4 ms } } }
    goal: { p95: 20 ms }
  reports:
    arrivals: { terminals: 8 }
    query: { aggregate: { join: [r, s] } }
run: { duration: 40 s, warmup: 5 s, grain: 64 }
