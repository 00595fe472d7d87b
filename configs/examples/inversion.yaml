# A priority inversion that is there only because the holder's data was evicted.
#
# The logger walks over its table twice before it takes the lock, and twice while
# it holds it. Alone, only the first walk misses, and the section is well within
# what it declares. Here the streams push the table out of the L2, so the section
# misses too, and the control task waits for it. The logger's own partition mends that:
#   --set 'machine.l2.partitions=[{ways: 3, tasks: [logger]}]'
name: inversion
machine: {cores: 4, l2: {size: 1MiB}}
scheduler: {policy: pfp, locking: inherit, quantum: 20us, execution: simulated}
quanta: 40ms
tasks:
  - name: control
    core: 0
    cost: 100us
    period: 1ms
    deadline: 500us
    sections: [{lock: table, start: 20us, length: 40us}]
    workload: {window: 200, slide: 0, compute: 1000, repeat: job}
  - name: logger
    core: 0
    cost: 720us
    period: 5ms
    sections: [{lock: table, start: 360us, length: 360us}]
    workload: {kind: pointer-chase, window: 4000, repeat: job, passes: 4}
  - {name: stream1, core: 1, cost: 5ms, period: 5ms, workload: {repeat: loop, compute: 400, code: 0}}
  - {name: stream2, core: 2, cost: 5ms, period: 5ms, workload: {repeat: loop, compute: 400, code: 0}}
  - {name: stream3, core: 3, cost: 5ms, period: 5ms, workload: {repeat: loop, compute: 400, code: 0}}
