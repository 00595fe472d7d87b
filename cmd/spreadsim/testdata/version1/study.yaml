version: 1
name: stored
experiment: experiment.yaml
set: {quanta: 2}
vary: {machine.l2.size: [96KiB]}
seeds: 2
target_miss_ratio: 0.9
