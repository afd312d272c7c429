version: 1
name: Look-ups beside scans of a network volume
cluster: { preset: cloud-node, memory: 256 MB }
relations:
  account: { size: 4 GB, indexes: { id: { size: 16 MB } } }
  events: { size: 20 MB, copies: 200 }
classes:
  orders:
    arrivals: { rate: 400/s }
    query: { lookup: account, index: id }
    goal: { p99: 20 ms }
  scans:
    arrivals: { terminals: 4, think: { exponential: 300 ms } }
    query: { aggregate: events }
run: { duration: 12 s, warmup: 2 s }
