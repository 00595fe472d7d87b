# What share of random task sets does each scheduler accept, as the cores fill up?
name: Acceptance on 4 cores
experiment:                 # an experiment without tasks: the machine and the scheduler
  machine: {cores: 4}
generate:                   # the flags of `spreadsim generate`
  method: uunifast
  tasks: 12
  max_group: 1              # independent tasks; more draws groups of equal ones
  max_weight: 1
  min_period: 10            # in quanta
  max_period: 100
  sets: 100                 # at each point; every policy gets the same ones
  # working_set: 64KiB      # turns the caches on: each task gets a workload that takes its cost when alone
vary:
  generate.utilization: 2..4:0.25
  scheduler.policy: [pd2, edf, fp, pedf]
