# A camera pipeline whose order, or whose cache, decides its deadline.
#
# Each of eight tiles of a frame is read, cleaned and searched. Stage by stage, a
# tile's buffer has left the L2 before the next stage comes to it. Either mends that:
#   --set scheduler.node_order=depth-first
#   --set machine.l2.size=8MiB
name: camera
machine: {cores: 2, context_switch: 1000, l2: {size: 1MiB}}
scheduler: {policy: edf, spread: false, quantum: 5us, execution: simulated, node_order: breadth-first}
quanta: 20ms
workload: {window: 16, slide: 0, compute: 40, repeat: job}
tasks:
  - {name: frame, cost: 5us, period: 4ms}
  - {name: read0, cost: 100us, after: frame, output: 192KiB}
  - {name: clean0, cost: 200us, after: read0, output: 192KiB}
  - {name: search0, cost: 100us, after: clean0}
  - {name: read1, cost: 100us, after: frame, output: 192KiB}
  - {name: clean1, cost: 200us, after: read1, output: 192KiB}
  - {name: search1, cost: 100us, after: clean1}
  - {name: read2, cost: 100us, after: frame, output: 192KiB}
  - {name: clean2, cost: 200us, after: read2, output: 192KiB}
  - {name: search2, cost: 100us, after: clean2}
  - {name: read3, cost: 100us, after: frame, output: 192KiB}
  - {name: clean3, cost: 200us, after: read3, output: 192KiB}
  - {name: search3, cost: 100us, after: clean3}
  - {name: read4, cost: 100us, after: frame, output: 192KiB}
  - {name: clean4, cost: 200us, after: read4, output: 192KiB}
  - {name: search4, cost: 100us, after: clean4}
  - {name: read5, cost: 100us, after: frame, output: 192KiB}
  - {name: clean5, cost: 200us, after: read5, output: 192KiB}
  - {name: search5, cost: 100us, after: clean5}
  - {name: read6, cost: 100us, after: frame, output: 192KiB}
  - {name: clean6, cost: 200us, after: read6, output: 192KiB}
  - {name: search6, cost: 100us, after: clean6}
  - {name: read7, cost: 100us, after: frame, output: 192KiB}
  - {name: clean7, cost: 200us, after: read7, output: 192KiB}
  - {name: search7, cost: 100us, after: clean7}
  - {name: decide, cost: 5us, deadline: 900us, after: [search0, search1, search2, search3, search4, search5, search6, search7]}
