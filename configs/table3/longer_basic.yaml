# The paper's LONGER_BASIC: as BASIC, with longer periods.
name: LONGER_BASIC
machine: {cores: 2, l2: {size: 2MiB}}
scheduler: {policy: pd2, spread: true, early_release: 1}
workload: {window: 15000, slide: 3000, hot: 64}
tasks:
  - {name: solo, cost: 3, period: 5, count: 3}
  - {name: twin, cost: 1, period: 10, count: 2, group: pair}
