# Like joins.yaml, with reports whose hash table is ten times as large.
relations:
  account: { rows: 200000, rowSize: 100 B, cached: 100%, indexes: { id: {} } }
classes:
  orders:
    arrivals: { rate: 60/s }
    query:
      sql: select branch from account where id = $1
      params: [{ uniform: [1, 200000] }]
      explain: false
      like: { lookup: account }
  reports:
    arrivals: { terminals: 5, think: { exponential: 300 ms } }
    query:
      sql: select sum(a.balance + b.branch) from account a join account b on b.id = 200001 - a.id
      like: { aggregate: { join: [account, account] } }
run: { duration: 6 s, warmup: 1 s }
