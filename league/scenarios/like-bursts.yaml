version: 1
name: Bursts of like scans, all in memory
cluster: { preset: postgres-15, cpu: { cores: 4 } }
relations: { r: { rows: 1000000, rowSize: 40 B, cached: 100% } }
classes:
  scans:
    arrivals: { at: [1 s, 1 s, 1 s, 1 s, 1 s, 1 s, 1 s, 1 s, 1 s, 1 s, 1 s, 1 s, 11 s, 11 s, 11 s, 11 s, 11 s, 11 s, 11 s, 11 s, 11 s, 11 s, 11 s, 11 s, 21 s, 21 s, 21 s, 21 s, 21 s, 21 s, 21 s, 21 s, 21 s, 21 s, 21 s, 21 s] }
    query: { aggregate: r }
run: { duration: 30 s, warmup: 0 s, grain: 64 }
