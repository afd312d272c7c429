version: 1
name: Stocks on 36 nodes, by symbol and by price over earnings
cluster: { nodes: 36 }
relations:
  stock:
    rows: 360000
    indexes: { symbol: {}, pe: {} }
    placement: $placement
    placedBy: symbol
    grid: { intervals: { symbol: 6, pe: 6 } }
classes:
  bySymbol:
    arrivals: { every: 1 s, until: 60 s }
    query: { lookup: stock, index: symbol }
  byRatio:
    arrivals: { every: 1 s, until: 60 s }
    query: { scan: stock, index: pe, selectivity: 0.001% }
run: { replications: 1 }
sweep:
  $placement: [magic-grid, hash]
