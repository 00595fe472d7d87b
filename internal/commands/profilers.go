package commands

import (
	"cmp"
	"errors"
	"sync"

	"github.com/spf13/pflag"

	"github.com/spreadsim/spreadsim/internal/host/profiling"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
)

// profilers watch the simulator itself while a command works.
type profilers struct {
	cpu, memory, execution output

	// An interrupted command's profiles are stopped from another goroutine.
	mutex    sync.Mutex
	stoppers []func() error
}

func (a *app) profileFlags(flags *pflag.FlagSet) {
	a.outputFlag(flags, &a.profiles.cpu, outfile.HostProfile, "cpuprofile",
		"write the simulator's CPU profile to `FILE`")
	a.otherProfileFlags(flags)
}

func (a *app) otherProfileFlags(flags *pflag.FlagSet) {
	a.outputFlag(flags, &a.profiles.memory, outfile.HostProfile, "memprofile",
		"write the simulator's memory profile to `FILE`")
	a.outputFlag(flags, &a.profiles.execution, outfile.HostTrace, "exectrace",
		"write the simulator's execution trace to `FILE`")
}

func (p *profilers) start() error {
	return errors.Join(
		p.startOne(profiling.CPU, p.cpu),
		p.startOne(profiling.Execution, p.execution),
		p.startOne(profiling.Memory, p.memory),
	)
}

func (p *profilers) startOne(profiler profiling.Profiler, to output) error {
	if to.File == nil {
		return nil
	}
	w, err := to.Open()
	if err != nil {
		return err
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.stoppers = append(p.stoppers, func() error {
		stopErr := profiler.Stop(w)
		return cmp.Or(w.Close(), stopErr)
	})
	return profiler.Start(w)
}

func (p *profilers) stop() (err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, stop := range p.stoppers {
		err = errors.Join(err, stop())
	}
	return err
}
