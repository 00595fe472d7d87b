# How large an L2 does the parallel motion search need?
name: Motion search
experiment: examples/motion_search
vary:
  scheduler.spread: [false, true]
  machine.l2.size: [256KiB, 512KiB, 1MiB, 1536KiB, 2MiB, 3MiB, 4MiB, 8MiB]
