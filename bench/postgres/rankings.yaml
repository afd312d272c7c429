# Like joins.yaml, with fewer look-ups, and reports that group and sort.
relations:
  account: { rows: 200000, rowSize: 100 B, cached: 100%, indexes: { id: {} } }
  sale: { rows: 400000, rowSize: 100 B, cached: 100% }
classes:
  orders:
    arrivals: { terminals: 20, think: { exponential: 250 ms } }
    query:
      sql: select branch, balance from account where id = $1
      params: [{ uniform: [1, 200000] }]
      explain: false
      like: { lookup: account }
  reports:
    arrivals: { terminals: 6, think: { exponential: 200 ms } }
    query:
      sql: select product, sum(amount) from sale group by product order by 2 desc offset 19990
      like: { sort: { aggregate: sale, groups: 20000, rowSize: 12 B } }
run: { duration: 6 s, warmup: 1 s }
