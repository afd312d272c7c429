version: 1
name: Clustered rectangles, on a disk where a random block costs five sequential ones
cluster:
  memory: 512 KB
  rowSize: 20 B
  # An R-tree that grows by insertion is about 69% full.
  hashTableFactor: 1.45
  # One process does everything in turn: nothing is written behind, and one page is read ahead.
  writeBehind: 0
  network: { buffer: 8 KB }
  # Only the disk takes time: 1 ms for each block, and $jump ms more for one that does not follow the last.
  cpu: { mips: 1e9 }
  disk:
    { size: 1 GB, cylinder: 1 GB, seekFactor: $jump ms, settle: 0, rotation: 0, transfer: 8000 KB/s, prefetch: 0 }
relations:
  inner: &inner
    rows: $inner
    rectangles: &innerData { use: ./clusters.ts, clusterSide: $innerSide, seed: 1$set }
  outer: &outer
    rows: 100000
    rectangles:
      use: ./clusters.ts
      clusterSide: $outerSide
      seed: 2$set
      avoid: { share: $avoid, rows: $inner, rectangles: *innerData }
queries:
  HJ: { join: [inner, outer], method: spatial-hash, rowSize: 8 B }
  RJ(M): { use: ./tree-join.ts, trees: prebuilt, inner: *inner, outer: *outer }
  RJ(I): { use: ./tree-join.ts, trees: inserted, inner: *inner, outer: *outer, inputs: [inner, outer] }
  SJ: { use: ./tree-join.ts, trees: seeded, inner: *inner, outer: *outer, inputs: [inner, outer] }
classes:
  join:
    arrivals: { at: [0 s] }
    query: $method
policies:
  tree: bushy-min-memory
  memory: { use: fixed, size: 512 KB }
run: { replications: 1 }
sweep:
  $set: [1]
  $inner: [20000, 40000, 60000, 80000]
  $innerSide: [0.04]
  $outerSide: [0.04]
  $avoid: [0]
  $jump: [4]
  $method: [HJ, RJ(M), RJ(I), SJ]
