version: 1
name: Three streams of queries shaped like TPC-H
cluster: { preset: nvme-server, cpu: { cores: 4 }, memory: 48 MB }
workload: { use: tpc-h, scale: 0.05, streams: 3 }
run: { duration: 6 s, warmup: 1 s, grain: 256 }
