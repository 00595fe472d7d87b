package workloads

// producerConsumer is double buffering, with two buffers of a window each. In each pass the group's first
// member writes one buffer, and the others read the one that it wrote in the pass before. A task on its
// own does both.
type producerConsumer struct {
	window
	pass, next uint64
}

func (p *producerConsumer) Start(pass int64) int64 {
	p.pass = uint64(pass)
	p.next = 0
	if p.Of == 1 {
		return 2 * int64(p.lines)
	}
	return int64(p.lines)
}

func (p *producerConsumer) Fill(batch []Access) {
	for i := range batch {
		if p.Index == 0 && p.next < p.lines {
			batch[i] = store(p.line(p.pass%2*p.lines + p.next))
		} else {
			batch[i] = load(p.line((p.pass+1)%2*p.lines + p.next%p.lines))
		}
		p.next++
	}
}
