# Two relations of a terabyte, joined on 100 nodes. In steps of 1,024 pages it takes seconds, not an hour.
version: 1
name: A terabyte join
cluster: { preset: wisconsin-1995, nodes: 100, memory: 4 GB }
relations:
  r: { size: 1 TB }
  s: { size: 1 TB }
classes:
  report:
    arrivals: { at: [0 s] }
    query: { store: { join: [r, s], fanout: 0.01 } }
run: { replications: 1, grain: 1024 }
