experiment: experiment.yaml
vary:
  scheduler.locking: [fifo, inherit]
