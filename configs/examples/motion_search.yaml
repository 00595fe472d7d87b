# A video encoder's parallel motion search, beside three streaming tasks.
#
# The two searchers share each pair of 720 by 480 frames, and get one quantum
# each for every frame. The streams push the frames out of the L2 in between.
name: motion search
machine: {cores: 2, l2: {size: 2MiB}}
scheduler: {early_release: auto}
quanta: 48
workload: {window: 10000, slide: 10000}
tasks:
  - {name: stream, weight: 1/2, count: 3}
  - name: search
    weight: 1/4
    count: 2
    group: encoder
    workload: {kind: motion-search, frame_width: 720, frame_height: 480, block: 16, search_range: 16}
