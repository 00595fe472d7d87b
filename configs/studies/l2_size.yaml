# How large must BASIC's L2 be, with and without the spread rules?
name: L2 size
experiment: table3/basic
vary:
  scheduler.spread: [false, true]
  machine.l2.size: [512KiB, 1MiB, 1536KiB, 2MiB, 2560KiB, 3MiB, 4MiB, 5MiB, 6MiB, 8MiB]
seeds: 3
target_miss_ratio: 65%
