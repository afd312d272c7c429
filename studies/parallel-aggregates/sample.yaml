version: 1
name: Two thousand samples of 320 equal groups
cluster: { nodes: 32 }
relations:
  r: { rows: 1280 }
classes:
  query:
    arrivals: { every: 10 s, until: 20000 s }
    query: { aggregate: r, groups: 320, method: sampled, rowSize: 25 B }
policies:
  parallelism: { use: fixed, degree: 1 }
run: { replications: 1 }
