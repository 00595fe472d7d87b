name: coupled
machine: {preset: pi3, cores: 2, l2: {partitions: [{mask: 0x00ff, tasks: [high]}]}}
scheduler: {policy: fp, locking: fifo, quantum: 20us, execution: simulated, node_order: depth-first}
quanta: 24
workload: {window: 20, repeat: job}
tasks:
  - {name: high, cost: 2, period: 6, sections: [{lock: bus, start: 1, length: 1}]}
  - {name: low, cost: 3, period: 12, jitter: 1, sections: [{lock: bus, length: 2}]}
  - {name: grab, cost: 1, period: 12, output: 2KiB}
  - {name: find, cost: 2, after: [grab]}
flows:
  - {name: brake, tasks: [low, high], communication: let}
