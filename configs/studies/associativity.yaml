# Does the L2's associativity change what the spread rules gain?
name: L2 associativity
experiment: table3/basic
set: {machine.l2.size: 3MiB}
vary:
  scheduler.spread: [false, true]
  machine.l2.ways: 1..32*2
