# The paper's NO_PARA: sixteen tasks that share nothing.
name: NO_PARA
machine: {cores: 4, l2: {size: 2MiB}}
scheduler: {policy: pd2, spread: true, early_release: 2}
workload: {window: 15000, slide: 3000, hot: 64}
tasks:
  - {name: solo, cost: 1, period: 4, count: 16}
