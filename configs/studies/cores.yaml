# What happens to the same tasks as more cores share the L2?
name: Core count
experiment: examples/mixed
vary:
  scheduler.spread: [false, true]
  machine.cores: 2..8
