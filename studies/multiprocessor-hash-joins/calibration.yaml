version: 1
name: The instructions for each row, from the disks' utilization at a cost of 6
cluster:
  preset: ./machine.yaml
  nodes: [{ count: $withDisk }, { count: $diskless, disk: { count: 0 } }]
  cpu: { mips: 1 }
  # A page is a packet. The disk reads a track of 14 at once, and a scan keeps one track ahead.
  pageSize: 2 KB
  disk: { prefetch: 13, queueHits: true }
  readAhead: 14
  network: { shared: 80 Mbit/s, interface: 20 Mbit/s, latency: 0 }
  costs: { testRow: $scan, insertRow: $join, probeRow: $join }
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
fit:
  free:
    $scan: [100, 750, 5000]
    $join: [100, 420, 5000]
  observed:
    # Each disk works for 1.80 s, and is 20% busy.
    - name: Hybrid
      set: { $withDisk: 3, $diskless: 0, $joiners: 3, $assignment: disk-nodes }
      response: 9.02 s
    # Each disk works for 2.70 s, and is 30% busy.
    - name: Grace 1:1
      set: { $withDisk: 2, $diskless: 2, $joiners: 2, $assignment: diskless-nodes }
      response: 9.01 s
