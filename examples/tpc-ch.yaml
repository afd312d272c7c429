version: 1
name: Transactions beside reports
cluster: { preset: postgres-15, cpu: { cores: 2 } }
workload: { use: tpc-ch, warehouses: 30, streams: 6 }
run: { duration: 2 min, replications: 1, grain: 64 }
