version: 1
name: Four-way joins in scarce memory
cluster: { preset: wisconsin-1992, memory: 4 MB, disk: { count: 2 } }
relations:
  r: { size: 1.5 MB, copies: 20 }
classes:
  reports:
    arrivals: { terminals: 3 }
    query: { join: [r, r, r, r] }
run: { duration: 12 min, warmup: 1 min }
