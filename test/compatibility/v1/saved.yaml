version: 1
name: A saved sweep
cluster: { preset: ./machine.yaml }
relations:
  r: { rows: 400 }
classes:
  reports:
    arrivals: { terminals: 2, think: { exponential: 1 s } }
    query: { join: [r, r] }
    goal: { p95: 1 s }
policies:
  parallelism: { use: ./at-most.ts }
run: { duration: 20 s, replications: 2 }
sweep:
  policies.parallelism.limit: [1, 3]
