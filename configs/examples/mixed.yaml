# Three pairs of different weights among lone tasks; the studies vary it.
name: mixed
machine: {cores: 2}
quanta: 60
workload: {window: 12000, slide: 12000, hot: 64}
tasks:
  - {name: solo, weight: 2/5, count: 3}
  - {name: fast, weight: 1/5, count: 2, group: fast}
  - {name: steady, weight: 2/15, count: 2, group: steady}
  - {name: slow, weight: 1/15, count: 2, group: slow}
