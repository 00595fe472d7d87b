# The paper's BASIC: a light pair among three heavier tasks.
name: BASIC
machine: {cores: 2, l2: {size: 2MiB}}
scheduler: {policy: pd2, spread: true, early_release: 1}
workload: {window: 15000, slide: 3000, hot: 64}
tasks:
  - {name: solo, cost: 1, period: 2, count: 3}
  - {name: twin, cost: 1, period: 4, count: 2, group: pair}
