# Raspberry Pi 5: four Cortex-A76 cores, out of order, with private L2s and a shared 2 MiB L3.
#
# Each figure is sourced, fitted to a measurement, or assumed; docs/machines.md names
# the sources and gives the errors. A key that is not given has its default, which is assumed.
name: pi5

machine:
  checked: The preset pi5 has been compared with the board on small loops alone, and on no real program and no interference.
  cores: 4              # sourced
  clock: 2.4GHz         # sourced
  width: 4              # sourced
  window: 128           # assumed
  operations:           # latency, and cycles between two; the sources are for the Neoverse N1, its sibling
    move: {latency: 1, interval: 0.34}                # assumed
    integer: {latency: 1, interval: 0.34}             # assumed: three pipelines
    multiply: {latency: 2, interval: 1}               # sourced
    long_multiply: {latency: 4, interval: 3}          # sourced
    wide_multiply: {latency: 5, interval: 4}          # assumed
    divide: {latency: 12, interval: 12}               # sourced: the longest; easy operands take 5
    long_divide: {latency: 20, interval: 20}          # sourced: likewise
    float_add: {latency: 2, interval: 0.5}            # sourced
    float_multiply: {latency: 3, interval: 0.5}       # sourced
    fused_multiply_add: {latency: 4, interval: 0.5}   # assumed
    float_divide: {latency: 10, interval: 7}          # sourced
    double_divide: {latency: 15, interval: 7}         # sourced
    float_root: {latency: 9, interval: 2}             # sourced
    double_root: {latency: 16, interval: 7}           # sourced
  load_store:
    load_interval: 0.5       # sourced
    store_interval: 0.5      # sourced
    indexing: 0              # assumed
    forwarding: 5.5          # sourced
    vector_forwarding: 5.5   # assumed
    failed_forwarding: 10.6  # sourced: of a misaligned load
  front_end:
    penalty: 11           # sourced
    branch_interval: 1    # assumed
    taken_interval: 1     # assumed
  tlb:
    first_entries: 48     # sourced
    second_entries: 1280  # sourced
    second_ways: 5        # sourced
    second_latency: 5     # assumed
    walk: {latency: 30, interval: 10}  # assumed
  context_switch: 4800  # assumed: 2 us
  line: 64              # sourced
  page: 16KiB           # sourced: that of its usual kernel
  link_latency: 2       # assumed: the latencies below are fitted with it
  link_occupancy: 4     # fitted to eight chases at once in the L2
  write_streaming: 4    # assumed
  l1i: {size: 64KiB, ways: 4, policy: lru}  # sourced
  l1d:
    size: 64KiB         # sourced
    ways: 4             # sourced
    policy: lru         # assumed
    latency: 4          # sourced
    mshrs: 20           # assumed
  l2:
    size: 512KiB        # sourced
    ways: 8             # assumed
    policy: lru         # assumed
    inclusive: true     # assumed
    data_only: true     # assumed
    latency: 3          # fitted: 9 from load to use, with the L1D and the link
    mshrs: 46           # assumed
    prefetch: stride    # assumed
    prefetch_degree: 32 # assumed
    prefetch_streams: 4 # assumed
  l3:
    size: 2MiB          # sourced
    ways: 16            # assumed
    policy: lru         # assumed
    inclusive: false    # assumed
    exclusive: true     # assumed
    latency: 34         # fitted: 45 from load to use
    mshrs: 64           # assumed
    write_buffer: 32    # assumed
  memory:
    latency: 225        # fitted: 94 ns
    bus_occupancy: 9    # assumed: the peak rate of 32-bit LPDDR4X-4267
    row: 256B           # assumed: not the DRAM's, but what it serves at that rate
    row_miss: 8         # fitted to a fill
    turnaround: 5       # fitted to a copy
  # The program reads this list. Take a key out of it when you know its value.
  assumed: [
    window, operations.move, operations.integer, operations.wide_multiply, operations.fused_multiply_add,
    load_store.indexing, load_store.vector_forwarding, front_end.branch_interval, front_end.taken_interval,
    tlb.second_latency, tlb.walk, context_switch, link_latency, write_streaming, l1d.policy, l1d.mshrs, l2.ways,
    l2.policy, l2.inclusive, l2.data_only, l2.mshrs, l2.prefetch, l2.prefetch_degree, l2.prefetch_streams, l3.ways,
    l3.policy, l3.inclusive, l3.exclusive, l3.mshrs, l3.write_buffer, memory.bus_occupancy, memory.row]

scheduler: {policy: edf, spread: false, quantum: 1ms, execution: simulated}
quanta: 40
tasks:
  - {name: control, cost: 3ms, period: 10ms, workload: {kind: pointer-chase, window: 4000, repeat: job, passes: 3}}
  - {name: camera, cost: 10ms, period: 20ms, workload: {window: 30000, writes: 30%, compute: 20, repeat: job}}
