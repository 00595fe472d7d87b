# The paper's ONE_PROC: a pair that has to share one core.
name: ONE_PROC
machine: {cores: 1, l2: {size: 1MiB}}
scheduler: {policy: pd2, spread: true, early_release: 1}
workload: {window: 15000, slide: 3000, hot: 64}
tasks:
  - {name: solo, cost: 1, period: 2}
  - {name: twin, cost: 1, period: 4, count: 2, group: pair}
