# The paper's Fig. 3(c): the rules bring the group's spread from 3 down to 2.
name: Fig. 3
machine: {cores: 2}
scheduler: {early_release: 1}
quanta: 8
tasks:
  - {name: a, weight: 1/2, count: 3}
  - {name: g, weight: 1/4, count: 2, group: g}
