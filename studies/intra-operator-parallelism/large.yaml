version: 1
name: "Large: file scans"
# With the paper's 16 MB most joins would queue for memory, and the paper reports no such queue.
cluster: { preset: wisconsin-1995, memory: 1 GB }
relations:
  r: &relation { rows: 5000000, copies: 1000, placement: range, indexes: { id: { clustered: true } } }
  s: *relation
classes:
  joins:
    arrivals: { terminals: $terminals, think: { exponential: 100 ms } }
    query:
      store:
        join:
          - { scan: r, nodes: { uniform: [1, 128] } }
          - { scan: s, nodes: { uniform: [1, 128] } }
        fanout: 0.01
policies: { memory: maximum, assignment: cpu-util }
run: { duration: 24 min, warmup: 6 min, replications: 2, seed: 1 }
sweep:
  $terminals: [10]
  policies.parallelism: [rate-match]
