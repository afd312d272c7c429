version: 1
name: The paper's bushy join of eight relations
cluster: { preset: wisconsin-1992, nodes: 8 }
relations:
  s1: { size: 1 MB, nodes: [0] }
  s2: { size: 1 MB, nodes: [1] }
  s3: { size: 1 MB, nodes: [2] }
  s4: { size: 1 MB, nodes: [3] }
  s5: { size: 1 MB, nodes: [4] }
  s6: { size: 1 MB, nodes: [5] }
  s7: { size: 1 MB, nodes: [6] }
  s8: { size: 1 MB, nodes: [7] }
classes:
  query:
    arrivals: { at: [0 s] }
    query:
      join:
        - join: [{ join: [s1, s2] }, { join: [s3, s4] }]
        - join: [{ join: [s5, s6] }, { join: [s7, s8] }]
run: { replications: 1 }
