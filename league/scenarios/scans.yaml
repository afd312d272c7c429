version: 1
name: Scans that are bound by the disks, and by the cores
cluster: { preset: xprs-8x4 }
relations:
  wide: { size: 4 MB, rowSize: 4 KB, copies: 100 }
  narrow: { size: 1 MB, rowSize: 20 B, copies: 100 }
classes:
  wide:
    arrivals: { terminals: 3 }
    query: { scan: wide, selectivity: 1% }
  narrow:
    arrivals: { terminals: 3 }
    query: { scan: narrow, selectivity: 1% }
run: { duration: 5 min, warmup: 30 s }
