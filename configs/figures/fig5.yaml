# The paper's Fig. 5(b): the rules bring the light group's spread from 6 down to 2.
name: Fig. 5
machine: {cores: 2}
scheduler: {early_release: 1}
quanta: 10
tasks:
  - {name: a, weight: 3/5, count: 3, group: heavy}
  - {name: b, weight: 1/10, count: 2, group: light}
