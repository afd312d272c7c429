version: 1
name: Short jobs beside terminals that think, with no goals
cluster: { cpu: { cores: 2 } }
classes:
  short:
    arrivals: { rate: 20/s }
    query: { work: { cpu: { exponential: 20 ms } } }
  long:
    arrivals: { terminals: 10, think: { exponential: 5 s } }
    query: { work: { cpu: { exponential: 2 s } } }
run: { duration: 400 s, warmup: 40 s }
