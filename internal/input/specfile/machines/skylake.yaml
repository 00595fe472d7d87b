# Core i7-6700 (Skylake): four cores with private L2s, and a shared 8 MiB L3.
#
# Each figure is sourced, fitted to a measurement, or assumed; docs/machines.md names
# the sources and gives the errors. A key that is not given has its default, which is assumed.
name: skylake

machine:
  checked: One real program, CoreMark, took 26% less time on the preset skylake than on the machine.
  cores: 4              # sourced
  clock: 4GHz           # sourced: one core's turbo rate
  width: 4              # assumed
  window: 224           # sourced
  operations:           # latency, and cycles between two
    move: {latency: 0, interval: 0}                  # assumed: done by renaming
    multiply: {latency: 3, interval: 1}              # sourced
    long_multiply: {latency: 3, interval: 1}         # sourced
    divide: {latency: 26, interval: 6}               # assumed
    long_divide: {latency: 42, interval: 24}         # assumed
    float_add: {latency: 4, interval: 0.5}           # sourced
    float_multiply: {latency: 4, interval: 0.5}      # sourced
    fused_multiply_add: {latency: 4, interval: 0.5}  # assumed
    float_divide: {latency: 11, interval: 3}         # sourced
    double_divide: {latency: 14, interval: 3}        # sourced
    float_root: {latency: 12, interval: 3}           # sourced
    double_root: {latency: 18, interval: 6}          # sourced
    convert: {latency: 3, interval: 1}               # assumed
    vector: {latency: 1, interval: 0.34}             # assumed
  load_store:
    load_interval: 0.5    # sourced
    store_interval: 1     # sourced
    indexing: 1           # assumed
    forwarding: 5         # assumed
    vector_forwarding: 5  # sourced
  front_end:
    penalty: 14           # sourced
    taken_interval: 2     # assumed
    loop_interval: 1      # assumed
  tlb:
    first_entries: 64     # assumed
    second_entries: 1536  # assumed
    second_ways: 12       # assumed
    second_latency: 9     # assumed
  context_switch: 8000  # assumed: 2 us
  line: 64              # sourced
  l1i: {size: 32KiB, ways: 8}  # sourced
  l1d:
    size: 32KiB         # sourced
    ways: 8             # sourced
    latency: 4          # sourced
    policy: lru         # assumed
    mshrs: 10           # assumed
  l2:
    size: 256KiB        # sourced
    ways: 4             # sourced
    policy: lru         # assumed
    latency: 5          # sourced: 12 from load to use, with the L1D and the link
    inclusive: false    # assumed
    mshrs: 16           # assumed
    prefetch: stride    # assumed
    prefetch_degree: 8  # assumed
    prefetch_streams: 4 # assumed
  l3:
    size: 8MiB          # sourced
    ways: 16            # sourced
    policy: lru         # assumed
    latency: 27         # sourced: 42 from load to use
    inclusive: true     # assumed
    mshrs: 48           # assumed
  memory:
    latency: 204        # sourced: 51 ns
    bus_occupancy: 8    # assumed: the peak rate of two channels of DDR4-2133
  # The program reads this list. Take a key out of it when you know its value.
  assumed: [
    width, operations.move, operations.divide, operations.long_divide, operations.fused_multiply_add,
    operations.convert, operations.vector, load_store.indexing, load_store.forwarding, front_end.taken_interval,
    front_end.loop_interval, tlb.first_entries, tlb.second_entries, tlb.second_ways, tlb.second_latency,
    context_switch, l1d.policy, l1d.mshrs, l2.policy, l2.inclusive, l2.mshrs, l2.prefetch, l2.prefetch_degree,
    l2.prefetch_streams, l3.policy, l3.inclusive, l3.mshrs, memory.bus_occupancy]

scheduler: {policy: edf, spread: false, quantum: 1ms, execution: simulated}
quanta: 40
tasks:
  - {name: control, cost: 3ms, period: 10ms, workload: {kind: pointer-chase, window: 4000, repeat: job, passes: 3}}
  - {name: camera, cost: 10ms, period: 20ms, workload: {window: 30000, writes: 30%, compute: 20, repeat: job}}
