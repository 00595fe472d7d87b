# Raspberry Pi 3 B: four Cortex-A53 cores, in order, and a shared 512 KiB L2.
#
# Each figure is sourced, fitted to a measurement, or assumed; docs/machines.md names
# the sources and gives the errors. A key that is not given has its default, which is assumed.
name: pi3

machine:
  checked: On the preset pi3, CoreMark took 14% longer than on the board, and Disparity 15% longer.
  cores: 4              # sourced
  clock: 1.2GHz         # sourced
  width: 2              # sourced
  in_order: true        # sourced
  operations:           # latency, and cycles between two
    multiply: {latency: 4, interval: 1}               # sourced
    long_multiply: {latency: 4, interval: 2}          # sourced
    wide_multiply: {latency: 6, interval: 4}          # assumed
    divide: {latency: 12, interval: 12}               # assumed; easy operands take 3
    long_divide: {latency: 20, interval: 20}          # assumed
    float_add: {latency: 4, interval: 0.5}            # sourced
    float_multiply: {latency: 4, interval: 0.5}       # sourced
    fused_multiply_add: {latency: 8, interval: 0.5}   # assumed
    float_divide: {latency: 18, interval: 14}         # sourced
    double_divide: {latency: 33, interval: 29}        # sourced
    float_root: {latency: 12, interval: 9}            # sourced
    double_root: {latency: 22, interval: 20}          # sourced
    vector: {latency: 3, interval: 1}                 # assumed
  load_store:
    load_interval: 1      # sourced
    store_interval: 1     # sourced
    indexing: 0           # assumed
    forwarding: 3         # sourced
    vector_forwarding: 3  # assumed
    failed_forwarding: 5  # sourced: of a misaligned load
  front_end:
    predictor: gshare        # assumed
    predictor_entries: 4096  # assumed
    target_entries: 64       # assumed
    return_stack: 8          # assumed
    penalty: 9               # sourced
    branch_interval: 1       # assumed
    taken_interval: 1        # assumed
  tlb:
    first_entries: 10    # sourced
    second_entries: 512  # sourced
    second_ways: 4       # assumed
    second_latency: 0    # assumed: as fitted on odroid-c2
    walk: {latency: 26, interval: 26}  # assumed: likewise
  context_switch: 2400  # assumed: 2 us
  line: 64              # sourced
  l1i: {size: 32KiB, ways: 2, policy: random}  # assumed
  l1d:
    size: 32KiB         # assumed
    ways: 4             # assumed
    policy: random      # sourced
    latency: 3          # sourced
    mshrs: 3            # assumed
    prefetch: stride    # sourced
    prefetch_degree: 2  # assumed
    prefetch_streams: 4 # assumed
  link_occupancy: 4     # assumed: 16 bytes a cycle
  write_streaming: 4    # assumed
  l2:
    size: 512KiB        # assumed
    ways: 16            # sourced
    inclusive: false    # sourced
    exclusive: true     # sourced
    policy: fifo        # fitted to IsolBench's readers, which evict too much at random
    latency: 11         # fitted: 17 from load to use, with the L1D and the link
    mshrs: 32           # assumed
    write_buffer: 5     # fitted to co-runners that write in order
    blocking: true      # fitted: likewise
    overtaking: 18      # fitted: likewise
    prefetch: stride    # assumed: it stands for the L1's prefetches beyond its miss registers
    prefetch_degree: 2  # fitted to co-runners that read in order
    prefetch_streams: 4 # assumed
  memory:
    latency: 175        # fitted: 146 ns
    bus_occupancy: 21   # assumed: the peak rate of 32-bit LPDDR2-900
    row: 256B           # assumed: not the DRAM's, but what it serves at that rate
    row_miss: 19        # fitted to co-runners that read in order
    turnaround: 0       # fitted to those that write
  # The program reads this list. Take a key out of it when you know its value.
  assumed: [
    operations.wide_multiply, operations.divide, operations.long_divide, operations.fused_multiply_add,
    operations.vector, load_store.indexing, load_store.vector_forwarding, front_end.predictor,
    front_end.predictor_entries, front_end.target_entries, front_end.return_stack, front_end.branch_interval,
    front_end.taken_interval, tlb.second_ways, tlb.second_latency, tlb.walk, context_switch, l1i, l1d.size,
    l1d.ways, l1d.mshrs, l1d.prefetch_degree, l1d.prefetch_streams, link_occupancy, write_streaming, l2.size,
    l2.mshrs, l2.prefetch, l2.prefetch_streams, memory.bus_occupancy, memory.row]

scheduler: {policy: edf, spread: false, quantum: 1ms, execution: simulated}
quanta: 40
tasks:
  - {name: control, cost: 3ms, period: 10ms, workload: {kind: pointer-chase, window: 4000, repeat: job, passes: 3}}
  - {name: camera, cost: 10ms, period: 20ms, workload: {window: 30000, writes: 30%, compute: 20, repeat: job}}
