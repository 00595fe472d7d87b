# The paper's LONGER_BASIC: as BASIC, with longer periods.
name: LONGER_BASIC
machine: {cores: 2, l2: {size: 2MiB}}
scheduler: {policy: pd2, spread: true, early_release: 1}
workload: {window: 16500, slide: 2600, hot: 66, private: 0.06}  # fitted to Table 3; not the paper's
tasks:
  - {name: solo, cost: 3, period: 5, count: 3}
  - {name: twin, cost: 1, period: 10, count: 2, group: pair}
