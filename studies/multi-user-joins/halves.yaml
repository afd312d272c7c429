version: 1
name: "Layout H: A on the first half of 80 nodes, B on the second"
cluster: { preset: marek-rahm, nodes: 80 }
relations:
  a:
    rows: 1000000
    copies: 1000
    indexes: { key: { clustered: true } }
    nodes: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19,
      20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39]
  b:
    rows: 100000
    copies: 1000
    indexes: { key: { clustered: true } }
    nodes: [40, 41, 42, 43, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59,
      60, 61, 62, 63, 64, 65, 66, 67, 68, 69, 70, 71, 72, 73, 74, 75, 76, 77, 78, 79]
classes:
  joins:
    arrivals: { terminals: 1 }
    query:
      join:
        - { scan: a, index: key, selectivity: $selectivity }
        - { scan: b, index: key, selectivity: $selectivity }
      method: sort-merge
      rowSize: 400 B
policies: { memory: { use: greedy, spare: 0 }, parallelism: fixed, assignment: random }
run: { duration: 1 min, warmup: 15 s, replications: 2, seed: 1 }
sweep:
  $selectivity: [0.1%]
  policies.parallelism.degree: [1, 2, 4, 10, 20, 40, 80]
