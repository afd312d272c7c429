version: 1
name: Batch jobs could take all the memory that transactions need
cluster: { memory: 32 MB, cpu: { cores: 4 } }
classes:
  web:
    arrivals: { rate: 40/s }
    query: { work: { cpu: { exponential: 20 ms }, memory: 1 MB } }
    goal: { p99: 250 ms }
  big:
    arrivals: { terminals: 8 }
    query: { work: { cpu: { exponential: 1 s }, memory: 8 MB } }
run: { duration: 200 s, warmup: 20 s }
