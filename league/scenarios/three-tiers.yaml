version: 1
name: Two goals of unlike priority, and batch jobs
cluster: { preset: cloud-node, cpu: { cores: 4 } }
classes:
  checkout:
    arrivals: { terminals: 40, think: { exponential: 500 ms } }
    query: { work: { repeat: 4, cpu: { exponential: 2 ms }, disk: { exponential: 1 ms } } }
    priority: 2
    goal: { p95: 60 ms }
  search:
    arrivals: { rate: 4/s }
    query: { work: { repeat: 20, cpu: { exponential: 10 ms }, disk: { exponential: 2 ms } } }
    priority: 1
    goal: { mean: 500 ms }
  batch:
    arrivals: { terminals: 10 }
    query: { work: { repeat: 50, cpu: { exponential: 10 ms }, disk: { exponential: 12 ms } } }
run: { duration: 2 min, warmup: 15 s }
