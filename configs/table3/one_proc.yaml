# The paper's ONE_PROC: a pair that has to share one core.
name: ONE_PROC
machine: {cores: 1, l2: {size: 1MiB}}
scheduler: {policy: pd2, spread: true, early_release: 1}
workload: {window: 16500, slide: 2600, hot: 66, private: 0.06}  # fitted to Table 3; not the paper's
tasks:
  - {name: solo, cost: 1, period: 2}
  - {name: twin, cost: 1, period: 4, count: 2, group: pair}
