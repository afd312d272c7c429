version: 1
name: Jobs of unlike lengths on fast and slow nodes
cluster:
  preset: nvme-server
  nodes: [{ count: 2, cpu: { cores: 4 } }, { count: 4, cpu: { cores: 1 } }]
classes:
  short:
    arrivals: { rate: 60/s }
    query: { work: { cpu: { exponential: 20 ms } } }
    goal: { p95: 150 ms }
  long:
    arrivals: { rate: 3/s }
    query: { work: { cpu: { lognormal: { mean: 1.2 s, deviation: 2 s } } } }
run: { duration: 2 min, warmup: 15 s }
