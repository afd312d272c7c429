version: 1
name: The same with a second disk
cluster:
  preset: ./symult-b.yaml
  # Two disks that share every file's tracks evenly, as one of twice the speed.
  disk: { settle: 14 ms, transfer: 3832 KB/s }
