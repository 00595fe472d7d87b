package commands

import (
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A progress is a bar on standard error, if that is a terminal and the work
// takes long enough to need one. Workers only add to a counter.
type progress struct {
	done    atomic.Int64
	total   atomic.Int64
	stop    chan struct{}
	stopped chan struct{}
}

func startProgress(what string, total int64) *progress {
	p := &progress{stop: make(chan struct{}), stopped: make(chan struct{})}
	p.total.Store(total)
	go func() {
		defer close(p.stopped)
		if total > 0 && term.IsTerminal(int(os.Stderr.Fd())) {
			p.show(what, total)
		}
	}()
	return p
}

// show ignores the bar's errors: one that cannot be drawn must not stop the work.
func (p *progress) show(what string, total int64) {
	bar := progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(what),
		progressbar.OptionShowCount(),
		progressbar.OptionSetPredictTime(true),
		progressbar.OptionSetWidth(30),
		progressbar.OptionClearOnFinish(),
	)
	ticker := time.NewTicker(300 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			// The total may be an estimate, and a bar that has reached its total is never drawn again.
			done := p.done.Load()
			if total := max(p.total.Load(), done+1); total != bar.GetMax64() {
				bar.ChangeMax64(total)
			}
			_ = bar.Set64(done)
		case <-p.stop:
			_ = bar.Clear()
			return
		}
	}
}

func (p *progress) step() { p.done.Add(1) }

// expect changes the total, so that so many steps are left.
func (p *progress) expect(steps int64) { p.total.Store(p.done.Load() + steps) }

// finish takes the bar away, before anything else is printed.
func (p *progress) finish() {
	close(p.stop)
	<-p.stopped
}
