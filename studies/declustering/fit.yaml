# mixload fit fit.yaml --out gamma-8k.yaml
version: 1
name: Gamma with 8 KB pages
cluster:
  preset: wisconsin-1992
  # The last node is the host. Its cores keep queries from waiting for each other there.
  nodes: [{ count: 8 }, { count: 1, cpu: { cores: 128 }, disk: { count: 0 } }]
  coordinator: 8
  localTerminals: true
  commit: true
  memory: 488 KB
  pageSize: 8 KB
  rowSize: 208 B
  replacement: lru
  pinnedPages: 2
  refetchLeaf: true
  doubleBuffer: true
  cpu: { queue: fcfs }
  disk:
    queue: elevator
    size: 333 MB
    cylinder: 400 KB
    seekFactor: 1 ms
    transfer: 2 MB/s
    prefetch: 0
    cacheContexts: 0
  network: { bandwidth: 10 MB/s, buffer: 32 KB }
  costs:
    # Only a row that is selected is taken out of its page.
    readRow: 0
    writeRow: 400
    sendPage: 4600
    receivePage: 4600
    copyPage: 4600
    sendControl: 3700
    receiveControl: 3700
relations:
  r: { rows: 100000, copies: 10, popularity: { exponential: 10% }, placement: range, indexes: { id: {} } }
classes:
  queries: { arrivals: { terminals: 1 }, query: { lookup: r } }
run: { duration: 10 min, replications: 1 }
fit:
  free:
    cluster.cpu.mips: [0.1, 0.44, 5]
    cluster.costs.startScan: [1000, 20000, 200000]
    cluster.disk.settle: [0.1 ms, 10 ms, 50 ms]
  observed:
    - name: look-ups, one terminal, low sharing
      set: { relations.r.popularity: uniform, cluster.pinnedPages: 3 }
      throughput: 9.8/s
    - name: look-ups, one node at its peak, high sharing
      set: { relations.r.nodes: [0], relations.r.rows: 12500, classes.queries.arrivals.terminals: 8, cluster.pinnedPages: 3 }
      throughput: 25/s
    # The paper says that the CPU sets that peak, so it must be the same where no read waits for another.
    - name: the same, with no queue at the disk
      set:
        relations.r.nodes: [0]
        relations.r.rows: 12500
        classes.queries.arrivals.terminals: 8
        cluster.pinnedPages: 3
        cluster.disk.queue: none
      throughput: 25/s
    - name: 10% through a clustered index, one terminal, high sharing
      set:
        relations.r.indexes.id.clustered: true
        classes.queries.query: { scan: r, index: id, selectivity: 10% }
        run.duration: 2 h
      throughput: 0.14/s
