# The paper's NO_PARA: sixteen tasks that share nothing.
name: NO_PARA
machine: {cores: 4, l2: {size: 2MiB}}
scheduler: {policy: pd2, spread: true, early_release: 2}
workload: {window: 16500, slide: 2600, hot: 66, private: 0.06}  # fitted to Table 3; not the paper's
tasks:
  - {name: solo, cost: 1, period: 4, count: 16}
