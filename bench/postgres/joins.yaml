# One scenario for the live server and the simulator. The benchmark sets its preset, and sweeps its admission.
relations:
  account: { rows: 200000, rowSize: 100 B, cached: 100%, indexes: { id: {} } }
  product: { rows: 20000, rowSize: 100 B, cached: 100% }
  sale: { rows: 400000, rowSize: 100 B, cached: 100% }
classes:
  orders:
    arrivals: { rate: 100/s }
    query:
      sql: select balance from account where id = $1
      params: [{ uniform: [1, 200000] }]
      explain: false
      like: { lookup: account }
  reports:
    arrivals: { terminals: 8, think: { exponential: 500 ms } }
    query:
      sql: select p.kind, sum(s.amount) from sale s join product p on p.id = s.product group by p.kind
      like: { aggregate: { join: [product, sale] }, groups: 50 }
run: { duration: 6 s, warmup: 1 s }
