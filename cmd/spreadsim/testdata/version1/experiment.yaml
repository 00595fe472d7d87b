version: 1
name: stored
machine: {cores: 2, l2: {size: 96KiB, ways: 6, partitions: [{ways: 1, tasks: [program]}]}}
scheduler: {policy: edf, early_release: 1, shift: 0}
quanta: 4
warmup: {accesses: 10}
workload: {window: 200, writes: 10%}
tasks:
  - {name: twin, weight: 1/2, count: 2, group: pair}
  - {name: program, cost: 1, period: 2, offset: 1, workload: {kind: trace, file: short.xdin}}
