# Each of the 22 queries alone on a cold server: which are bound by reading, and which by their joins.
# Only shaped like TPC-H: not an audited result, nor comparable with any.
version: 1
name: The TPC-H queries
cluster: { preset: nvme-server }
workload: { use: tpc-h, scale: 1 }
classes:
  query: { arrivals: { at: [0 s] }, query: $query }
run: { grain: 64, replications: 1 }
sweep:
  $query: [q1, q2, q3, q4, q5, q6, q7, q8, q9, q10, q11, q12, q13, q14, q15, q16, q17, q18, q19, q20, q21, q22]
