version: 1
name: One join at a time, in a grant that changes at random
cluster:
  memory: $memory
  rowSize: 256 B
  writeBehind: 0
  cpu: { mips: 20, queue: fcfs }
  disk:
    queue: fcfs
    size: 1307136 KB # 2,368 cylinders
    cylinder: 552 KB # 69 pages
    seekFactor: 0.247 ms
    settle: 0 ms
    rotation: 9.52 ms
    transfer: 3.5 MB/s
    prefetch: 0
  costs:
    readRow: 500 # Hashing it
    spillRow: 400 # Copying it to a buffer, and later reading it from a page
    insertRow: 100
    probeRow: 200
    startIo: 1000
    moveTempPage: 10000
    writeRow: 0
    copyPage: 0
    sendPage: 0
classes:
  join:
    # Each join ends long before the next, so every method meets the same grants from the start of each.
    arrivals: { every: 10 min, until: 100 min }
    query:
      join: [{ work: { rows: 20480 } }, { work: { rows: 204800 } }]
      method: $method
policies:
  memory: { use: fluctuating, interval: 1 s }
run: { replications: 4, grain: 8 }
sweep:
  $memory: [1 MB]
  $method:
    - { use: ./preemptible.ts }
    - { use: ./preemptible.ts, restore: true }
    - { use: contention-responsive, fixedCluster: 16 KB }
    - { use: contention-responsive, fixedCluster: 32 KB }
    - contention-responsive
    - { use: contention-responsive, restore: true }
