# The paper's Fig. 2: three tasks that fill one processor.
name: Fig. 2
machine: {cores: 1}
scheduler: {spread: false}
quanta: 8
tasks:
  - {name: a, weight: 1/2}
  - {name: b, weight: 1/4}
  - {name: c, weight: 1/4}
