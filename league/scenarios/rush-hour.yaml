version: 1
name: Transactions treble halfway, beside batch jobs
cluster: { preset: nvme-server, cpu: { cores: 8 } }
classes:
  web:
    arrivals: { rate: 40/s }
    query: { work: { cpu: { exponential: 30 ms } } }
    goal: { p95: 130 ms }
  rush:
    arrivals: { rate: 100/s, from: 65 s }
    query: { work: { cpu: { exponential: 30 ms } } }
    goal: { p95: 130 ms }
  batch:
    arrivals: { terminals: 16 }
    query: { work: { cpu: { uniform: [0.5 s, 1.5 s] } } }
run: { duration: 2 min, warmup: 10 s }
