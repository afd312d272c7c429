# Ten terminals for each warehouse, on one core: throughput follows the warehouses, and responses climb as it fills.
# Only shaped like TPC-C: not an audited result, nor comparable with any.
version: 1
name: TPC-C as warehouses are added
cluster: { preset: postgres-15, cpu: { cores: 1 } }
workload: tpc-c
run: { duration: 15 s, replications: 1 }
sweep:
  workload.warehouses: [100, 400, 700]
