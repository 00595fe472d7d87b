# The paper's MAX_PARA: four groups that each fill the machine.
name: MAX_PARA
machine: {cores: 4, l2: {size: 2MiB}}
scheduler: {policy: pd2, spread: true, early_release: 2}
workload: {window: 16500, slide: 2600, hot: 66, private: 0.06}  # fitted to Table 3; not the paper's
tasks:
  - {name: a, cost: 1, period: 4, count: 4, group: a}
  - {name: b, cost: 1, period: 4, count: 4, group: b}
  - {name: c, cost: 1, period: 4, count: 4, group: c}
  - {name: d, cost: 1, period: 4, count: 4, group: d}
