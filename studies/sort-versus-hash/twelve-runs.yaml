version: 1
name: A sort of 12 memory-loads, with a fan-in of 10
# Memory is 11 pages, of one row each. The eleventh is a merge's output, or in the last merge the other input's.
cluster: { pageSize: 4 KB, rowSize: 4 KB }
classes:
  join:
    arrivals: { at: [0 s] }
    query:
      join: [{ work: { rows: 1 } }, { work: { rows: 132 } }]
      method: { use: sort-merge, runs: quicksort, inTurn: true, keepLastRun: false, levels: 2 }
policies:
  memory: { use: fixed, size: 44 KB }
run: { replications: 1 }
sweep:
  classes.join.query.method.mergePlan: [eager, optimized]
