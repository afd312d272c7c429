version: 1
name: Many keys
cluster:
  preset: ./machine.yaml
  disk: { temp: [1], priority: true }
  hashTableFactor: 1.3
  joinMethod: hybrid-hash
  tempCache: lru
  readAhead: 2
  writeBehind: 3
  commit: true
  store: { placement: round-robin }
  update: { logIos: 1 }
  reportEvery: 1 s
relations:
  account:
    rows: 3000
    cached: 10%
    placement: range
    placedBy: id
    indexes: { id: { clustered: true }, name: { size: 64 KB } }
  r: { rows: $rows, copies: 2, popularity: { zipf: 1 } }
  s: { size: 0.5mb, rowSize: 256 B, nodes: [0, 1], disks: [0], placement: round-robin }
  skewed: { rows: 400, keys: { zipf: 1, distinct: 20 }, order: sorted }
  parcels: { rectangles: [[0, 0, 1, 1], [2, 2, 3, 3]] }
  wells: { rectangles: [[0.2, 0.2, 0.3, 0.3], [0.5, 0.5, 2.5, 2.5], [9, 9, 10, 10]] }
queries:
  pairs: { join: [r, s], fanout: 0.5, rowSize: 300 B, filter: true }
classes:
  orders:
    arrivals: { terminals: 2, think: { exponential: 2 s }, until: 20 s }
    query: { lookup: account, index: id }
    priority: 2
    goal: { mean: 5 s, p95: 10 s }
    client: { user: [ann, bob], groups: shop, source: till, tags: [short], queryType: SELECT }
  changes:
    arrivals: { rate: 30/min, from: 1 s, until: 20 s }
    query:
      mix:
        - { weight: 2, query: { update: account, index: id, changes: name } }
        - { query: { steps: [{ insert: account }, { delete: account, index: id }], repeat: 2 } }
  selections:
    arrivals: { every: 5 s, until: 20 s }
    query: { sort: { scan: r, selectivity: 25%, cpuFactor: 2 }, runs: quicksort }
  joins:
    arrivals: { at: [0 s, 10 s] }
    query: { use: pairs, method: { use: sort-merge, inTurn: true } }
    estimates: { leaves: { uniform: [0.5, 2] }, joins: 2 }
    policies: { parallelism: { use: ./at-most.ts, limit: 2 } }
  groups:
    arrivals: { at: 3 s }
    query: { aggregate: skewed, groups: 7, method: repartition, rowSize: 16 B }
  copies:
    arrivals: { at: 4 s }
    query: { store: { scan: account, selectivity: 10%, index: id }, placement: local }
  maps:
    arrivals: { at: 5 s }
    query: { join: [parcels, wells], method: spatial-hash }
  batches:
    arrivals: { at: 6 s }
    query: { work: { repeat: { uniform: [1, 3] }, cpu: { lognormal: { mean: 2 ms, deviation: 1 ms } }, disk: { empirical: [4 ms, 6 ms] }, memory: 64 KB } }
  hopeless:
    arrivals: { at: 25 s }
    query: { work: { cpu: 1 h } }
    timeout: 1 s
policies:
  admission: { use: mpl, limit: 8, limits: { joins: 1 }, order: priority }
  tree: left-deep
  parallelism: { use: fixed, degree: 3 }
  assignment: avail-memory
prices: { node: 1000, core: 50, disk: 300, gb: 8 }
run: { duration: 1 min, warmup: 0, replications: 1, seed: 7, grain: 1 }
sweep:
  $rows: [400, 800]
  policies.memory: [greedy, { use: fixed, size: 1 MB }]
