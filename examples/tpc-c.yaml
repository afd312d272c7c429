version: 1
name: TPC-C as warehouses are added
cluster: { preset: postgres-15, cpu: { cores: 1 } }
workload: tpc-c
run: { duration: 20 s, replications: 1 }
sweep:
  workload.warehouses: [100, 400, 600]
