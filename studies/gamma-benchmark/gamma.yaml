# The fit of gamma-vax: mixload fit gamma.yaml. It sets every fitted value afresh, and takes the rest from the preset.
version: 1
name: Gamma
cluster:
  preset: gamma-vax
  costs: { sendControl: $control, receiveControl: $control, sendPage: $page, receivePage: $page }
workload: { use: wisconsin, rows: $rows, propagate: true }
queries:
  ABprime: { use: joinABprime, method: simple-hash }
  AselB: { use: joinAselB, method: simple-hash }
  CselAselB: { use: joinCselAselB, method: simple-hash }
  ABprimeKey: { use: joinABprimeKey, method: simple-hash }
  AselBKey: { use: joinAselBKey, method: simple-hash }
  CselAselBKey: { use: joinCselAselBKey, method: simple-hash }
  filtered: { use: ABprime, filter: 122 B }
classes:
  query: { arrivals: { at: [0 s] }, query: $query }
policies:
  memory: { use: fixed, size: 4800 KB }
  assignment: diskless-nodes
run: { replications: 1 }
fit:
  free:
    cluster.cpu.mips: [0.1, 3.5, 10]
    cluster.disk.settle: [1 ms, 7 ms, 30 ms]
    cluster.disk.seekFactor: [1 ms, 23 ms, 100 ms]
    $control: [100, 9000, 1000000]
    cluster.costs.writeRow: [10, 4000, 100000]
    $page: [100, 80000, 500000]
    cluster.update.deferredIos: [1, 11, 50]
  # Chance moves one short run by several percent, so held-out rows of under 2 s are means of 200.
  observed:
    # Table 1
    - { name: '1% scan, 10k', set: { $rows: 10000, $query: scan1, run.replications: 8 }, response: 1.63 s }
    - { name: '1% scan, 100k', set: { $rows: 100000, $query: scan1 }, response: 13.83 s }
    - { name: '1% scan, 1M', set: { $rows: 1000000, $query: scan1 }, response: 134.86 s }
    - { name: '10% scan, 10k', set: { $rows: 10000, $query: scan10, run.replications: 8 }, response: 2.11 s }
    - { name: '10% scan, 100k', set: { $rows: 100000, $query: scan10 }, response: 17.44 s }
    - { name: '10% scan, 1M', set: { $rows: 1000000, $query: scan10 }, response: 181.72 s }
    - { name: '1% non-clustered, 10k', set: { $rows: 10000, $query: nonclustered1, run.replications: 8 }, response: 1.03 s }
    - { name: '1% non-clustered, 100k', set: { $rows: 100000, $query: nonclustered1 }, response: 5.32 s }
    - { name: '1% non-clustered, 1M', set: { $rows: 1000000, $query: nonclustered1 }, response: 53.86 s }
    - { name: '10% non-clustered, 10k', set: { $rows: 10000, $query: nonclustered10, run.replications: 8 }, response: 2.16 s, holdOut: true }
    - { name: '10% non-clustered, 100k', set: { $rows: 100000, $query: nonclustered10 }, response: 17.65 s, holdOut: true }
    - { name: '10% non-clustered, 1M', set: { $rows: 1000000, $query: nonclustered10 }, response: 182.0 s, holdOut: true }
    - { name: '1% clustered, 10k', set: { $rows: 10000, $query: clustered1, run.replications: 200 }, response: 0.59 s, holdOut: true }
    - { name: '1% clustered, 100k', set: { $rows: 100000, $query: clustered1, run.replications: 200 }, response: 1.25 s, holdOut: true }
    - { name: '1% clustered, 1M', set: { $rows: 1000000, $query: clustered1 }, response: 7.5 s, holdOut: true }
    - { name: '10% clustered, 10k', set: { $rows: 10000, $query: clustered10, run.replications: 200 }, response: 1.26 s, holdOut: true }
    - { name: '10% clustered, 100k', set: { $rows: 100000, $query: clustered10 }, response: 7.27 s, holdOut: true }
    - { name: '10% clustered, 1M', set: { $rows: 1000000, $query: clustered10 }, response: 69.6 s, holdOut: true }
    - { name: 'one row, 10k', set: { $rows: 10000, $query: oneRow, run.replications: 200 }, response: 0.15 s, holdOut: true }
    - { name: 'one row, 100k', set: { $rows: 100000, $query: oneRow, run.replications: 200 }, response: 0.15 s, holdOut: true }
    - { name: 'one row, 1M', set: { $rows: 1000000, $query: oneRow, run.replications: 200 }, response: 0.2 s, holdOut: true }
    # Table 3
    - { name: 'ABprime, 10k', set: { $rows: 10000, $query: ABprime, run.replications: 8 }, response: 6.5 s }
    - { name: 'ABprime, 100k', set: { $rows: 100000, $query: ABprime }, response: 46.5 s }
    - { name: 'ABprime, 1M', set: { $rows: 1000000, $query: ABprime }, response: 2938.2 s }
    - { name: 'AselB, 10k', set: { $rows: 10000, $query: AselB, run.replications: 8 }, response: 5.1 s, holdOut: true }
    - { name: 'AselB, 100k', set: { $rows: 100000, $query: AselB }, response: 36.3 s, holdOut: true }
    - { name: 'AselB, 1M', set: { $rows: 1000000, $query: AselB }, response: 703.1 s, holdOut: true }
    - { name: 'CselAselB, 10k', set: { $rows: 10000, $query: CselAselB, run.replications: 8 }, response: 7.0 s, holdOut: true }
    - { name: 'CselAselB, 100k', set: { $rows: 100000, $query: CselAselB }, response: 38.4 s, holdOut: true }
    - { name: 'CselAselB, 1M', set: { $rows: 1000000, $query: CselAselB }, response: 731.2 s, holdOut: true }
    - { name: 'key ABprime, 10k', set: { $rows: 10000, $query: ABprimeKey, run.replications: 8 }, response: 5.7 s, holdOut: true }
    - { name: 'key ABprime, 100k', set: { $rows: 100000, $query: ABprimeKey }, response: 45.6 s, holdOut: true }
    - { name: 'key ABprime, 1M', set: { $rows: 1000000, $query: ABprimeKey }, response: 2926.7 s, holdOut: true }
    - { name: 'key AselB, 10k', set: { $rows: 10000, $query: AselBKey, run.replications: 8 }, response: 5.0 s, holdOut: true }
    - { name: 'key AselB, 100k', set: { $rows: 100000, $query: AselBKey }, response: 36.9 s, holdOut: true }
    - { name: 'key AselB, 1M', set: { $rows: 1000000, $query: AselBKey }, response: 737.7 s, holdOut: true }
    - { name: 'key CselAselB, 10k', set: { $rows: 10000, $query: CselAselBKey, run.replications: 8 }, response: 7.2 s, holdOut: true }
    - { name: 'key CselAselB, 100k', set: { $rows: 100000, $query: CselAselBKey }, response: 37.9 s, holdOut: true }
    - { name: 'key CselAselB, 1M', set: { $rows: 1000000, $query: CselAselBKey }, response: 712.8 s, holdOut: true }
    # Table 7
    - { name: 'scalar MIN, 10k', set: { $rows: 10000, $query: min, run.replications: 200 }, response: 1.89 s, holdOut: true }
    - { name: 'scalar MIN, 100k', set: { $rows: 100000, $query: min }, response: 15.53 s, holdOut: true }
    - { name: 'scalar MIN, 1M', set: { $rows: 1000000, $query: min }, response: 151.1 s, holdOut: true }
    - { name: 'grouped MIN, 10k', set: { $rows: 10000, $query: minGrouped, run.replications: 8 }, response: 2.86 s }
    - { name: 'grouped MIN, 100k', set: { $rows: 100000, $query: minGrouped }, response: 19.43 s }
    - { name: 'grouped MIN, 1M', set: { $rows: 1000000, $query: minGrouped }, response: 184.92 s }
    - { name: 'grouped SUM, 10k', set: { $rows: 10000, $query: sumGrouped, run.replications: 8 }, response: 2.89 s, holdOut: true }
    - { name: 'grouped SUM, 100k', set: { $rows: 100000, $query: sumGrouped }, response: 19.54 s, holdOut: true }
    - { name: 'grouped SUM, 1M', set: { $rows: 1000000, $query: sumGrouped }, response: 185.05 s, holdOut: true }
    # Table 8
    - { name: 'append, 10k', set: { $rows: 10000, $query: append, run.replications: 200 }, response: 0.18 s, holdOut: true }
    - { name: 'append, 100k', set: { $rows: 100000, $query: append, run.replications: 200 }, response: 0.18 s, holdOut: true }
    - { name: 'append, 1M', set: { $rows: 1000000, $query: append, run.replications: 200 }, response: 0.2 s, holdOut: true }
    - { name: 'indexed append, 10k', set: { $rows: 10000, $query: appendIndexed, run.replications: 20 }, response: 0.6 s }
    - { name: 'indexed append, 100k', set: { $rows: 100000, $query: appendIndexed, run.replications: 20 }, response: 0.63 s }
    - { name: 'indexed append, 1M', set: { $rows: 1000000, $query: appendIndexed, run.replications: 20 }, response: 0.66 s }
    - { name: 'delete, 10k', set: { $rows: 10000, $query: deleteByKey, run.replications: 200 }, response: 0.44 s, holdOut: true }
    - { name: 'delete, 100k', set: { $rows: 100000, $query: deleteByKey, run.replications: 200 }, response: 0.56 s, holdOut: true }
    - { name: 'delete, 1M', set: { $rows: 1000000, $query: deleteByKey, run.replications: 200 }, response: 0.61 s, holdOut: true }
    - { name: 'modify key, 10k', set: { $rows: 10000, $query: modifyKey, run.replications: 200 }, response: 1.01 s, holdOut: true }
    - { name: 'modify key, 100k', set: { $rows: 100000, $query: modifyKey, run.replications: 200 }, response: 0.86 s, holdOut: true }
    - { name: 'modify key, 1M', set: { $rows: 1000000, $query: modifyKey, run.replications: 200 }, response: 1.13 s, holdOut: true }
    - { name: 'modify unindexed, 10k', set: { $rows: 10000, $query: modifyUnindexed, run.replications: 200 }, response: 0.36 s, holdOut: true }
    - { name: 'modify unindexed, 100k', set: { $rows: 100000, $query: modifyUnindexed, run.replications: 200 }, response: 0.36 s, holdOut: true }
    - { name: 'modify unindexed, 1M', set: { $rows: 1000000, $query: modifyUnindexed, run.replications: 200 }, response: 0.36 s, holdOut: true }
    - { name: 'modify indexed, 10k', set: { $rows: 10000, $query: modifyIndexed, run.replications: 200 }, response: 0.5 s, holdOut: true }
    - { name: 'modify indexed, 100k', set: { $rows: 100000, $query: modifyIndexed, run.replications: 200 }, response: 0.46 s, holdOut: true }
    - { name: 'modify indexed, 1M', set: { $rows: 1000000, $query: modifyIndexed, run.replications: 200 }, response: 0.52 s, holdOut: true }
    # Tables 5 and 6, and the text beside Table 3
    - { name: 'ABprime (local), 100k', set: { $rows: 100000, $query: ABprime, policies.assignment: disk-nodes }, response: 56.31 s, holdOut: true }
    - { name: 'ABprime (all nodes), 100k', set: { $rows: 100000, $query: ABprime, policies.assignment: round-robin }, response: 51.69 s, holdOut: true }
    - { name: 'filtered ABprime (local), 100k', set: { $rows: 100000, $query: filtered, policies.assignment: disk-nodes }, response: 42.12 s, holdOut: true }
    - { name: 'filtered ABprime (remote), 100k', set: { $rows: 100000, $query: filtered }, response: 35.26 s, holdOut: true }
    - { name: 'filtered ABprime (all nodes), 100k', set: { $rows: 100000, $query: filtered, policies.assignment: round-robin }, response: 39.07 s, holdOut: true }
    - { name: 'key ABprime (local), 100k', set: { $rows: 100000, $query: ABprimeKey, policies.assignment: disk-nodes }, response: 38.24 s, holdOut: true }
    - { name: 'key ABprime (remote), 100k', set: { $rows: 100000, $query: ABprimeKey }, response: 45.55 s, holdOut: true }
    - { name: 'key ABprime (all nodes), 100k', set: { $rows: 100000, $query: ABprimeKey, policies.assignment: round-robin }, response: 42.19 s, holdOut: true }
    - { name: 'key AselB (local), 100k', set: { $rows: 100000, $query: AselBKey, policies.assignment: disk-nodes }, response: 37.14 s, holdOut: true }
    - { name: 'key AselB (remote), 100k', set: { $rows: 100000, $query: AselBKey }, response: 35.93 s, holdOut: true }
    - { name: 'key AselB (all nodes), 100k', set: { $rows: 100000, $query: AselBKey, policies.assignment: round-robin }, response: 37.24 s, holdOut: true }
    - { name: 'key CselAselB (local), 100k', set: { $rows: 100000, $query: CselAselBKey, policies.assignment: disk-nodes }, response: 43.01 s, holdOut: true }
    - { name: 'key CselAselB (remote), 100k', set: { $rows: 100000, $query: CselAselBKey }, response: 37.86 s, holdOut: true }
    - { name: 'key CselAselB (all nodes), 100k', set: { $rows: 100000, $query: CselAselBKey, policies.assignment: round-robin }, response: 42.29 s, holdOut: true }
    - { name: 'key AselB (400 KB), 1M', set: { $rows: 1000000, $query: AselBKey, policies.memory.size: 3200 KB }, response: 1016.1 s, holdOut: true }
