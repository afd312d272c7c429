version: 1
name: A hash join and a semijoin on a slow ring, as more rows match
cluster: { preset: wisconsin-1992, nodes: 8, network: { shared: 10 Mbit/s } }
relations:
  r: { size: 16 MB }
  s: { size: 16 MB }
classes:
  join:
    arrivals: { at: [0 s] }
    query:
      store: { join: [r, s], method: $method, fanout: $fanout }
policies: { memory: maximum }
sweep:
  $fanout: [0.01, 0.1, 1]
  $method: [hybrid-hash, hashed-semijoin]
