# The paper's Fig. 4: the windows of one task.
name: Fig. 4
machine: {cores: 1}
scheduler: {spread: false}
quanta: 20
tasks:
  - {name: T, weight: 3/10}
