version: 1
name: Which nodes should a small join get?
cluster: { preset: wisconsin-1995, nodes: 32 }
relations:
  r: &relation { rows: 1000000, copies: 100, indexes: { id: { clustered: true } } }
  s: *relation
classes:
  joins:
    arrivals: { terminals: 6, think: { exponential: 100 ms } }
    query:
      store:
        join:
          - { scan: r, index: id, selectivity: 1%, nodes: { uniform: [1, 32] } }
          - { scan: s, index: id, selectivity: 1%, nodes: { uniform: [1, 32] } }
        fanout: 0.01
policies: { memory: maximum, parallelism: rate-match }
run: { duration: 2 min, warmup: 15 s, replications: 3, seed: 1 }
sweep:
  policies.assignment: [random, round-robin, avail-memory, cpu-util, ./two-choices.ts]
