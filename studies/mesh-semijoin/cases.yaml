version: 1
name: Two relations of 100,000 rows, joined and merged in order for the host
cluster:
  preset: ./symult-$case.yaml
  nodes: $nodes
  network: { use: ./wormhole.ts }
relations:
  r: { rows: 100000 }
  s: { rows: 100000 }
classes:
  query:
    arrivals: { at: [0 s] }
    query:
      use: ./merge-tree.ts
      inputs:
        - join: [r, s]
          method: { use: hashed-semijoin, sorter: ./sort-engine.ts }
          rowSize: 416 B
policies: { memory: ./all-or-keys.ts }
run: { replications: 1 }
sweep:
  $nodes: [1, 2, 4, 8, 16]
  $case: [a, b, c]
