version: 1
name: "Experiment 2a: four streams of joins, in turn or side by side"
cluster: { preset: wisconsin-1992 }
relations:
  account: { size: 100 MB, indexes: { id: { size: 4 MB } } }
  r: { size: $size, copies: { fill: 360 MB } }
  s: { size: $size, copies: { fill: 360 MB } }
classes:
  transactions:
    arrivals: { terminals: 100, think: { exponential: 5 s } }
    query: { lookup: account, index: id }
  queries:
    arrivals: { terminals: 4 }
    query: { join: [r, s], fanout: 0.1 }
policies: { memory: responsible }
run: { duration: 150 min, warmup: 80 min, replications: 2, seed: 1 }
sweep:
  $size: [2 MB, 16 MB, 92 MB]
  policies.admission: [{ use: mpl, limits: { queries: 1 } }, fcfs]
