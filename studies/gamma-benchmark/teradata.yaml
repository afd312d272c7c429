# The fit of teradata-dbc1012: mixload fit teradata.yaml. It sets every fitted value afresh, and takes the rest from the preset.
version: 1
name: Teradata DBC/1012
cluster: { preset: teradata-dbc1012 }
workload: { use: wisconsin, rows: $rows }
queries:
  ABprime: { use: joinABprime, method: sort-merge }
  AselB: { use: joinAselB, method: sort-merge }
  CselAselB: { use: joinCselAselB, method: sort-merge }
  ABprimeKey: { use: joinABprimeKey, method: sort-merge }
  AselBKey: { use: joinAselBKey, method: sort-merge }
  CselAselBKey: { use: joinCselAselBKey, method: sort-merge }
classes:
  query: { arrivals: { at: [0 s] }, query: $query }
run: { replications: 1 }
fit:
  free:
    cluster.costs.startQuery: [1000, 1100000, 100000000]
    cluster.costs.startStore: [1000, 1700000, 100000000]
    cluster.costs.testRow: [10, 1800, 100000]
    cluster.costs.splitRow: [100, 30000, 1000000]
    cluster.costs.storeRow: [100, 33000, 1000000]
  observed:
    # Table 1
    - { name: '1% scan, 10k', set: { $rows: 10000, $query: scan1, run.replications: 8 }, response: 6.86 s }
    - { name: '1% scan, 100k', set: { $rows: 100000, $query: scan1 }, response: 28.22 s }
    - { name: '1% scan, 1M', set: { $rows: 1000000, $query: scan1 }, response: 213.13 s }
    - { name: '10% scan, 10k', set: { $rows: 10000, $query: scan10, run.replications: 8 }, response: 15.97 s }
    - { name: '10% scan, 100k', set: { $rows: 100000, $query: scan10 }, response: 110.96 s }
    - { name: '10% scan, 1M', set: { $rows: 1000000, $query: scan10 }, response: 1106.86 s }
    - { name: '1% non-clustered, 10k', set: { $rows: 10000, $query: nonclustered1, run.replications: 8 }, response: 7.81 s }
    - { name: '1% non-clustered, 100k', set: { $rows: 100000, $query: nonclustered1 }, response: 29.94 s }
    - { name: '1% non-clustered, 1M', set: { $rows: 1000000, $query: nonclustered1 }, response: 222.65 s }
    - { name: '10% non-clustered, 10k', set: { $rows: 10000, $query: nonclustered10, run.replications: 8 }, response: 16.82 s, holdOut: true }
    - { name: '10% non-clustered, 100k', set: { $rows: 100000, $query: nonclustered10 }, response: 111.4 s, holdOut: true }
    - { name: '10% non-clustered, 1M', set: { $rows: 1000000, $query: nonclustered10 }, response: 1107.59 s, holdOut: true }
    - { name: 'one row, 100k', set: { $rows: 100000, $query: oneRow, run.replications: 20 }, response: 1.08 s, holdOut: true }
    # Table 3
    - { name: 'ABprime, 10k', set: { $rows: 10000, $query: ABprime, run.replications: 8 }, response: 34.9 s }
    - { name: 'ABprime, 100k', set: { $rows: 100000, $query: ABprime }, response: 321.8 s }
    - { name: 'ABprime, 1M', set: { $rows: 1000000, $query: ABprime }, response: 3419.4 s }
    - { name: 'AselB, 10k', set: { $rows: 10000, $query: AselB, run.replications: 8 }, response: 35.6 s, holdOut: true }
    - { name: 'AselB, 100k', set: { $rows: 100000, $query: AselB }, response: 331.7 s, holdOut: true }
    - { name: 'AselB, 1M', set: { $rows: 1000000, $query: AselB }, response: 3534.5 s, holdOut: true }
    - { name: 'CselAselB, 10k', set: { $rows: 10000, $query: CselAselB, run.replications: 8 }, response: 27.8 s, holdOut: true }
    - { name: 'CselAselB, 100k', set: { $rows: 100000, $query: CselAselB }, response: 191.8 s, holdOut: true }
    - { name: 'CselAselB, 1M', set: { $rows: 1000000, $query: CselAselB }, response: 2032.7 s, holdOut: true }
    - { name: 'key ABprime, 10k', set: { $rows: 10000, $query: ABprimeKey, run.replications: 8 }, response: 22.2 s, holdOut: true }
    - { name: 'key ABprime, 100k', set: { $rows: 100000, $query: ABprimeKey }, response: 131.3 s, holdOut: true }
    - { name: 'key ABprime, 1M', set: { $rows: 1000000, $query: ABprimeKey }, response: 1265.1 s, holdOut: true }
    - { name: 'key AselB, 10k', set: { $rows: 10000, $query: AselBKey, run.replications: 8 }, response: 25.0 s, holdOut: true }
    - { name: 'key AselB, 100k', set: { $rows: 100000, $query: AselBKey }, response: 170.3 s, holdOut: true }
    - { name: 'key AselB, 1M', set: { $rows: 1000000, $query: AselBKey }, response: 1584.3 s, holdOut: true }
    - { name: 'key CselAselB, 10k', set: { $rows: 10000, $query: CselAselBKey, run.replications: 8 }, response: 23.8 s, holdOut: true }
    - { name: 'key CselAselB, 100k', set: { $rows: 100000, $query: CselAselBKey }, response: 156.7 s, holdOut: true }
    - { name: 'key CselAselB, 1M', set: { $rows: 1000000, $query: CselAselBKey }, response: 1509.6 s, holdOut: true }
    # Table 7
    - { name: 'scalar MIN, 10k', set: { $rows: 10000, $query: min, run.replications: 8 }, response: 4.21 s, holdOut: true }
    - { name: 'scalar MIN, 100k', set: { $rows: 100000, $query: min }, response: 18.29 s, holdOut: true }
    - { name: 'scalar MIN, 1M', set: { $rows: 1000000, $query: min }, response: 127.86 s, holdOut: true }
    - { name: 'grouped MIN, 10k', set: { $rows: 10000, $query: minGrouped, run.replications: 8 }, response: 8.66 s }
    - { name: 'grouped MIN, 100k', set: { $rows: 100000, $query: minGrouped }, response: 27.06 s }
    - { name: 'grouped MIN, 1M', set: { $rows: 1000000, $query: minGrouped }, response: 175.95 s }
    - { name: 'grouped SUM, 10k', set: { $rows: 10000, $query: sumGrouped, run.replications: 8 }, response: 8.94 s, holdOut: true }
    - { name: 'grouped SUM, 100k', set: { $rows: 100000, $query: sumGrouped }, response: 24.79 s, holdOut: true }
    - { name: 'grouped SUM, 1M', set: { $rows: 1000000, $query: sumGrouped }, response: 175.78 s, holdOut: true }
    # Table 8
    - { name: 'append, 10k', set: { $rows: 10000, $query: append, run.replications: 20 }, response: 0.87 s, holdOut: true }
    - { name: 'append, 100k', set: { $rows: 100000, $query: append, run.replications: 20 }, response: 1.29 s, holdOut: true }
    - { name: 'append, 1M', set: { $rows: 1000000, $query: append, run.replications: 20 }, response: 1.47 s, holdOut: true }
    - { name: 'indexed append, 10k', set: { $rows: 10000, $query: appendIndexed, run.replications: 20 }, response: 0.94 s }
    - { name: 'indexed append, 100k', set: { $rows: 100000, $query: appendIndexed, run.replications: 20 }, response: 1.62 s }
    - { name: 'indexed append, 1M', set: { $rows: 1000000, $query: appendIndexed, run.replications: 20 }, response: 1.73 s }
    - { name: 'delete, 10k', set: { $rows: 10000, $query: deleteByKey, run.replications: 20 }, response: 0.71 s, holdOut: true }
    - { name: 'delete, 100k', set: { $rows: 100000, $query: deleteByKey, run.replications: 20 }, response: 0.42 s, holdOut: true }
    - { name: 'delete, 1M', set: { $rows: 1000000, $query: deleteByKey, run.replications: 20 }, response: 0.71 s, holdOut: true }
    - { name: 'modify key, 10k', set: { $rows: 10000, $query: modifyKey, run.replications: 20 }, response: 2.62 s, holdOut: true }
    - { name: 'modify key, 100k', set: { $rows: 100000, $query: modifyKey, run.replications: 20 }, response: 2.99 s, holdOut: true }
    - { name: 'modify key, 1M', set: { $rows: 1000000, $query: modifyKey, run.replications: 20 }, response: 4.82 s, holdOut: true }
    - { name: 'modify unindexed, 10k', set: { $rows: 10000, $query: modifyUnindexed, run.replications: 20 }, response: 0.49 s, holdOut: true }
    - { name: 'modify unindexed, 100k', set: { $rows: 100000, $query: modifyUnindexed, run.replications: 20 }, response: 0.9 s, holdOut: true }
    - { name: 'modify unindexed, 1M', set: { $rows: 1000000, $query: modifyUnindexed, run.replications: 20 }, response: 1.12 s, holdOut: true }
    - { name: 'modify indexed, 10k', set: { $rows: 10000, $query: modifyIndexed, run.replications: 20 }, response: 0.84 s, holdOut: true }
    - { name: 'modify indexed, 100k', set: { $rows: 100000, $query: modifyIndexed, run.replications: 20 }, response: 1.16 s, holdOut: true }
    - { name: 'modify indexed, 1M', set: { $rows: 1000000, $query: modifyIndexed, run.replications: 20 }, response: 3.72 s, holdOut: true }
