version: 1
name: stored
experiment: experiment.yaml
vary: {machine.l3.size: [256KiB, 512KiB]}
target_late_jobs: 0
