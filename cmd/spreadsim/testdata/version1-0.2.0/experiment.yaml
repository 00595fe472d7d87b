version: 1
name: stored
machine:
  preset: skylake
  cores: 2
  l3: {size: 256KiB, partitions: [{colors: 2, tasks: [chase]}]}
  l2: {size: 64KiB}
  regulator: {budgets: [{cores: [1], reads: 4000, writes: 4000}]}
scheduler: {policy: edf, cache_aware: true, early_release: 1, quantum: 20us, execution: simulated, overrun: throttle}
quanta: 6
tasks:
  - {name: chase, cost: 1, period: 3, workload: {kind: pointer-chase, window: 300, chains: 2, passes: 2, repeat: job}}
  - {name: search, cost: 1, period: 3, count: 2, group: video, workload: {kind: trace, file: motion.rec}}
