# Four streams of reports slow the transactions on two cores, and a limit on reports gives them their speed back.
# The reports also warm the pool, which helps stockLevel, the one that reads most.
# Only shaped like TPC-C and TPC-H: not an audited result, nor comparable with any.
version: 1
name: Transactions beside reports
cluster: { preset: postgres-15, cpu: { cores: 2 } }
workload: { use: tpc-ch, warehouses: 10, streams: 4 }
policies:
  admission: { use: mpl, limits: { streams: $reports } }
run: { duration: 40 s, warmup: 10 s, replications: 1 }
sweep:
  $reports: [1, 4]
