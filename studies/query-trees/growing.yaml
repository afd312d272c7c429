version: 1
name: Four relations of 10 pages, whose joins double in size
cluster: { preset: wisconsin-1992, hashTableFactor: 1 }
relations:
  a: &relation { size: 80 KB }
  b: *relation
  c: *relation
  d: *relation
classes:
  query:
    arrivals: { at: [0 s] }
    query: { join: [a, b, c, d], fanout: [2, 4, 8] }
sweep:
  policies.tree: [left-deep, right-deep]
