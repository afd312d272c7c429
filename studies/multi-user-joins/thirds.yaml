version: 1
name: "Layout T: A on 20 nodes, B on 20, and nothing on the last 20"
# These sorts fit in the paper's 2 MB, which is not reserved. With more, none waits for a reservation.
cluster: { preset: marek-rahm, nodes: 60, memory: 64 MB }
relations:
  a:
    rows: 1000000
    copies: 1000
    indexes: { key: { clustered: true } }
    nodes: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
  b:
    rows: 100000
    copies: 1000
    indexes: { key: { clustered: true } }
    nodes: [20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39]
classes:
  joins:
    arrivals: { terminals: 1 }
    query:
      join:
        - { scan: a, index: key, selectivity: 1% }
        - { scan: b, index: key, selectivity: 1% }
      method: sort-merge
      on: key
      rowSize: 400 B
policies: { memory: maximum, parallelism: { use: fixed, degree: 20 } }
run: { duration: 25 s, warmup: 5 s, replications: 3, seed: 1 }
sweep:
  # The paper's strategies 1 to 4. The last is as the paper ran it, with no allowance for its own choices.
  policies.assignment: [min-transfer, least-scan-work, random, { use: cpu-util, anticipate: 0 }]
