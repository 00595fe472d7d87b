# Three pairs of different weights among heavier lone tasks; the studies vary it.
name: mixed
machine: {cores: 2}
quanta: 60
workload: {window: 12000, slide: 12000, hot: 64}
tasks:
  - {name: heavy, weight: 3/4}
  - {name: medium, weight: 3/5}
  - {name: light, weight: 1/4}
  - {name: fast, weight: 1/10, count: 2, group: fast}
  - {name: steady, weight: 1/15, count: 2, group: steady}
  - {name: slow, weight: 1/30, count: 2, group: slow}
