# How much do four programs, and a mix of two, gain from a larger L3?
name: Last-level cache
machine: {preset: skylake}
programs:
  # A program may also be a recording or a trace, relative to this file:
  #   xz: xz.rec
  #   mcf: {file: mcf.champsimtrace.xz, skip: 100M}
  #   gcc: {simpoints: [{file: a.xz, weight: 0.7}, {file: b.xz, weight: 0.3}]}
  chase: {workload: {kind: pointer-chase, window: 12_000, compute: 8}}
  scan: {workload: {kind: sliding-window, window: 24_000, slide: 0, compute: 4}}
  table: {workload: {kind: uniform, window: 14_000, compute: 4, dependent: 0.5}}
  zipf: {workload: {kind: zipf, window: 18_000, skew: 0.4, compute: 4, dependent: 0.5}}
mixes:
  pair: [chase, zipf]   # these run together, each on a core of its own
instructions: {skip: 0, warmup: 300K, measure: 100K}   # K is a thousand, M a million
vary:
  machine.l3.size: 512KiB..2MiB
  machine.l3.policy: [lru, srrip]
baseline: {machine.l3.size: 512KiB, machine.l3.policy: lru}   # the first values if not given
