version: 1
name: The same with a sort engine
cluster:
  preset: ./symult-a.yaml
  devices: { engine: 1 }
  # The engine compares. The CPU's help with tags and merges is in the other costs.
  costs: { compareRows: 0 }
