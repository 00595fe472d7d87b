# How much early release do the spread rules need to pay off?
name: Early release
experiment: examples/mixed
vary:
  scheduler.policy: [pd2, edf]
  scheduler.early_release: 0..6
