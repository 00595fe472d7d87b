# A control task shielded by a way partition from tasks that stream.
name: isolation
machine:
  cores: 4
  l2:
    size: 1MiB
    partitions:
      - {ways: 3, tasks: [control]}
warmup: {quanta: 4}
quanta: 24
tasks:
  - {name: control, weight: 1/2, workload: {kind: pointer-chase, window: 4000}}
  - {name: stream, weight: 3/4, count: 4, workload: {writes: 0.3}}
