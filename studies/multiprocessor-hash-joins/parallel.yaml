version: 1
name: A join of 10,000 rows with 10,000, on a token ring
cluster:
  preset: ./machine.yaml
  nodes: [{ count: $withDisk }, { count: $diskless, disk: { count: 0 } }]
  cpu: { mips: 1 }
  # A page is a packet. The disk reads a track of 14 at once, and a scan keeps one track ahead.
  pageSize: 2 KB
  disk: { prefetch: 13, queueHits: true }
  readAhead: 14
  network: { shared: 80 Mbit/s, interface: 20 Mbit/s, latency: 0 }
relations:
  r: { rows: 10000, placement: round-robin }
  s: { rows: 10000, placement: round-robin }
classes:
  join:
    arrivals: { at: [0 s] }
    # The paper leaves out the cost of the result.
    query: { join: [r, s], fanout: 0 }
policies:
  parallelism: { use: fixed, degree: $joiners }
  assignment: $assignment
run: { replications: 2 }
sweep:
  $withDisk: [2]
  $diskless: [2]
  $joiners: [2]
  $assignment: [diskless-nodes]
