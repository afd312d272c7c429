# Like joins.yaml, with more look-ups, and reports that never rest.
relations:
  account: { rows: 200000, rowSize: 100 B, cached: 100%, indexes: { id: {} } }
  sale: { rows: 400000, rowSize: 100 B, cached: 100% }
classes:
  orders:
    arrivals: { rate: 150/s }
    query:
      sql: select pad from account where id = $1
      params: [{ uniform: [1, 200000] }]
      explain: false
      like: { lookup: account }
  reports:
    arrivals: { terminals: 8 }
    query:
      sql: select product, count(*) from sale group by product offset 19990
      like: { aggregate: sale, groups: 20000, rowSize: 12 B }
run: { duration: 6 s, warmup: 1 s }
