version: 1
name: How many nodes should a small join get?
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
policies: { memory: maximum, assignment: cpu-util }
run: { duration: 2 min, warmup: 15 s, replications: 3, seed: 1 }
sweep:
  policies.parallelism: [maximum, max-dp, min-dp, rate-match, { use: ./pages-each.ts, pages: 100 }]
