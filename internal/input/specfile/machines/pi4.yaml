# Raspberry Pi 4: four Cortex-A72 cores, out of order, and a shared 1 MiB L2.
#
# Each figure is sourced, fitted to a measurement, or assumed; docs/machines.md names
# the sources and gives the errors. A key that is not given has its default, which is assumed.
name: pi4

machine:
  checked: >-
    On the preset pi4, CoreMark took 9% longer than on the board,
    Disparity 13 to 25% less time, and matmult from 27% less to 48% more.
  cores: 4              # sourced
  clock: 1.8GHz         # sourced
  width: 3              # sourced
  window: 128           # assumed
  operations:           # latency, and cycles between two
    move: {latency: 1, interval: 0.5}                 # assumed
    integer: {latency: 1, interval: 0.5}              # assumed: two pipelines
    signed_select: {latency: 1, interval: 0.5}        # assumed
    multiply: {latency: 3, interval: 1}               # sourced
    long_multiply: {latency: 5, interval: 3}          # sourced
    wide_multiply: {latency: 6, interval: 4}          # assumed
    divide: {latency: 19, interval: 19}               # sourced: the longest; easy operands take 4
    long_divide: {latency: 35, interval: 35}          # sourced: likewise
    float_add: {latency: 4, interval: 0.5}            # sourced
    float_multiply: {latency: 4, interval: 0.5}       # sourced
    fused_multiply_add: {latency: 7, interval: 0.5}   # assumed
    float_divide: {latency: 17, interval: 17}         # sourced
    double_divide: {latency: 32, interval: 32}        # sourced
    float_root: {latency: 17, interval: 8}            # sourced
    double_root: {latency: 32, interval: 33}          # sourced
    vector: {latency: 3, interval: 0.5}               # assumed
  load_store:
    load_interval: 1        # sourced
    store_interval: 1       # sourced
    forwarding: 6.5         # sourced
    vector_forwarding: 6.5  # assumed
    failed_forwarding: 7    # sourced: of a misaligned load
  front_end:
    predictor: gshare        # sourced: by two levels, and global history
    predictor_entries: 8192  # assumed
    penalty: 15           # sourced: 14 or 16, by version
    branch_interval: 1    # assumed
    taken_interval: 2     # assumed
    loop_interval: 2      # assumed
  tlb:
    first_entries: 32     # sourced
    second_entries: 1024  # sourced
    second_ways: 4        # sourced
    second_latency: 7     # fitted to random reads of 256 KiB in small pages
    walk: {latency: 29, interval: 29}  # fitted to those of 16 MiB; one at a time is assumed
  context_switch: 3600  # assumed: 2 us
  line: 64              # sourced
  l1i: {size: 48KiB, ways: 3, policy: lru}                        # sourced
  l1d: {size: 32KiB, ways: 2, policy: lru, latency: 4, mshrs: 6}  # sourced
  link_occupancy: 8     # fitted to eight chases at once in the L2
  write_streaming: 4    # assumed
  l2:
    size: 1MiB          # sourced
    ways: 16            # sourced
    inclusive: true     # sourced
    data_only: true     # sourced
    policy: srrip       # fitted to matmult: it keeps lines that hit, as the board does; the manual has plru or random
    latency: 14         # fitted: 21 from load to use, with the L1D and the link
    banks: 2            # assumed
    mshrs: 10           # fitted to Disparity and matmult; fills and evictions share a queue of at least 20
    write_buffer: 20    # assumed: the same queue
    prefetch: stride    # assumed
    prefetch_degree: 2  # fitted to co-runners that read or write in order
    prefetch_streams: 4 # assumed
  memory:
    latency: 211        # fitted: 117 ns
    bus_occupancy: 9    # assumed: the peak rate of 32-bit LPDDR4-3200
    row: 256B           # assumed: not the DRAM's, but what it serves at that rate
    row_miss: 23        # fitted: likewise
    turnaround: 0       # fitted: likewise
    writes_miss_rows: true  # fitted to a copy and a fill
  # The program reads this list. Take a key out of it when you know its value.
  assumed: [
    window, operations.move, operations.integer, operations.signed_select, operations.wide_multiply,
    operations.fused_multiply_add, operations.vector, load_store.vector_forwarding, front_end.predictor_entries,
    front_end.branch_interval, front_end.taken_interval, front_end.loop_interval, tlb.walk.interval, context_switch,
    write_streaming, l2.banks, l2.write_buffer, l2.prefetch, l2.prefetch_streams, memory.bus_occupancy, memory.row]

scheduler: {policy: edf, spread: false, quantum: 1ms, execution: simulated}
quanta: 40
tasks:
  - {name: control, cost: 3ms, period: 10ms, workload: {kind: pointer-chase, window: 4000, repeat: job, passes: 3}}
  - {name: camera, cost: 10ms, period: 20ms, workload: {window: 30000, writes: 30%, compute: 20, repeat: job}}
