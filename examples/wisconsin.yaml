# Some queries of the Wisconsin benchmark, each alone on eight cold nodes.
version: 1
name: The Wisconsin benchmark
cluster: { preset: wisconsin-1995, nodes: 8, store: { placement: round-robin } }
workload: { use: wisconsin, rows: 100000 }
queries:
  filteredABprime: { use: joinABprime, filter: true }
classes:
  query:
    arrivals: { at: [0 s] }
    query: $query
sweep:
  $query: [scan1, clustered1, joinABprime, filteredABprime, joinCselAselB, minGrouped, modifyKey]
