//go:build linux && (amd64 || arm64)

package host

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/spreadsim/spreadsim/units"
)

// allowedCores lists the cores on which this process may run.
func allowedCores() (cores []int, err error) {
	var set unix.CPUSet
	if err := unix.SchedGetaffinity(0, &set); err != nil {
		return nil, fmt.Errorf("cannot list the cores: %w", err)
	}
	for core := 0; len(cores) < set.Count(); core++ {
		if set.IsSet(core) {
			cores = append(cores, core)
		}
	}
	return cores, nil
}

// Check reports why nothing can be measured with these options.
func Check(options Options) error {
	cores, err := allowedCores()
	if err == nil && options.Core != Fastest && !slices.Contains(cores, options.Core) {
		err = fmt.Errorf("there is no core %d that this process may use; they are %v", options.Core, cores)
	}
	return err
}

// onCore does some work on a thread that is pinned to one core.
func onCore(core int, work func() error) error {
	done := make(chan error)
	go func() {
		// The thread is not unlocked, so that it ends with the goroutine and nothing else is pinned there.
		runtime.LockOSThread()
		var set unix.CPUSet
		set.Set(core)
		if err := unix.SchedSetaffinity(0, &set); err != nil {
			done <- fmt.Errorf("cannot hold a thread on core %d: %w", core, err)
			return
		}
		done <- work()
	}()
	return <-done
}

func readClock(clock int32) time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(clock, &now) // fails only for a process that is gone, which its tracer notices
	return time.Duration(now.Nano())
}

func readText(path string) string {
	text, _ := os.ReadFile(path) // a file that is missing reads as ""
	return strings.TrimSpace(string(text))
}

func processorName() string {
	modelLine := regexp.MustCompile(`(?m)^(?:model name|Model)\s*:\s*(.+)`)
	if name := modelLine.FindStringSubmatch(readText("/proc/cpuinfo")); name != nil {
		return strings.TrimSpace(name[1])
	}
	return runtime.GOARCH
}

// listedCaches reads a core's folder in sysfs.
func listedCaches(core string) (caches []Cache) {
	for index := 0; ; index++ {
		field := func(name string) string { return readText(fmt.Sprintf("%s/cache/index%d/%s", core, index, name)) }
		if field("level") == "" {
			return caches
		}
		kibibytes, _ := strconv.Atoi(strings.TrimSuffix(field("size"), "K"))
		ways, _ := strconv.Atoi(field("ways_of_associativity"))
		name := "l" + field("level") + map[string]string{"Data": "d", "Instruction": "i"}[field("type")]
		if kibibytes > 0 && ways > 0 {
			caches = append(caches, Cache{name, units.Bytes(kibibytes) * units.KiB, ways})
		}
	}
}

// mapMemory returns fresh memory in small pages, as most of a program's is.
func mapMemory(size units.Bytes) ([]byte, error) {
	memory, err := unix.Mmap(-1, 0, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, fmt.Errorf("cannot get %v of memory: %w", size, err)
	}
	_ = unix.Madvise(memory, unix.MADV_NOHUGEPAGE) // fails where there are no huge pages
	return memory, nil
}

func unmap(memory []byte) { _ = unix.Munmap(memory) } // fails only for what was not mapped

// arenaSize returns several times the size of the caches, but only a small part of the machine's memory.
func arenaSize(listed []Cache) units.Bytes {
	size := 256 * units.MiB
	for _, cache := range listed {
		for size < min(4*cache.Size, units.GiB) {
			size *= 2
		}
	}
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		for size > 64*units.MiB && size > units.Bytes(info.Totalram)*units.Bytes(info.Unit)/8 {
			size /= 2
		}
	}
	return size
}
