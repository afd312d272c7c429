version: 1
name: One scan alone, by its number of workers
cluster: { preset: xprs-8x4 }
relations:
  r: { size: 8 MB, rowSize: $rowSize }
classes:
  scan:
    arrivals: { at: [0 s] }
    query: { scan: r, selectivity: 0 }
policies: { parallelism: fixed }
run: { replications: 1 }
sweep:
  $rowSize: [8 KB, 100 B]
  policies.parallelism.degree: [1, 2, 3, 4, 5, 6, 7, 8]
