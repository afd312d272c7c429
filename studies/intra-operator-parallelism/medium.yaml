version: 1
name: "Medium: index scans of 25%"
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
          - { scan: r, index: id, selectivity: 25%, nodes: { uniform: [1, 128] } }
          - { scan: s, index: id, selectivity: 25%, nodes: { uniform: [1, 128] } }
        fanout: 0.01
policies: { memory: maximum, assignment: cpu-util }
run: { duration: 30 min, warmup: 3 min, replications: 2, seed: 1 }
sweep:
  $terminals: [10]
  policies.parallelism: [rate-match, min-dp, max-dp, maximum]
