package workloads

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
)

// replayBatch is how many accesses are made at once, within the host's cache.
const replayBatch = 512

// replay is the source that plays a trace. A pass is all of it, or one call if
// it was recorded by job.
type replay struct {
	Member
	file      traceFile
	dependent chance
	source    rng.Source

	records            []trace.Record // read and not yet converted
	hasCalls, callOver bool
	hadAccess          bool

	// A trace's loads and stores belong to the instruction fetched before them.
	// Until it shows a fetch, each is an instruction of its own.
	dataInstructions uint32
	given, length    int64 // loads and stores: so far in this pass, and in any pass or -1
	accesses         []Access
}

func newReplay(s Spec, m Member, file traceFile) *replay {
	return &replay{Member: m, file: file, dependent: newChance(s.Dependent), length: -1}
}

func (r *replay) start(pass int64) (err error) {
	r.source = rng.New(r.Seed, 'd', uint64(r.Index), uint64(pass))
	r.dataInstructions, r.given, r.callOver = 1, 0, false
	if r.hasCalls && len(r.records) == 0 {
		r.records, err = r.file.read()
	}
	if err != nil || r.hasCalls && len(r.records) > 0 {
		return err
	}
	r.records = nil
	return r.file.rewind()
}

func (r *replay) next() (batch []Access, err error) {
	for len(batch) == 0 && !r.callOver {
		if len(r.records) == 0 {
			if r.records, err = r.file.read(); err != nil {
				return nil, err
			}
		}
		if len(r.records) == 0 {
			r.length = r.given
			return nil, nil
		}
		batch = r.convert()
	}
	r.hadAccess = r.hadAccess || len(batch) > 0
	markDependent(batch, r.dependent, &r.source)
	return batch, nil
}

// report says what the trace was read as, and what the user should know of that.
func (r *replay) report() (format string, warnings []string) {
	warnings = slices.Concat(r.file.warnings, r.file.leftOut())
	if r.length >= 0 && !r.hadAccess {
		warnings = append(warnings, fmt.Sprintf("%s: no core or thread in it falls to member %d of the group, which runs nothing", r.file.path, r.Index))
	}
	return r.file.format, warnings
}

var plainOps = [...]Op{trace.Read: Load, trace.Write: Store, trace.Fetch: Fetch}

// convert makes one access of each line that the next records touch.
func (r *replay) convert() []Access {
	batch, lineMask := r.accesses[:0], units.Addr(r.Line-1)
	perData, data, used := r.dataInstructions, 0, 0
	for _, record := range r.records {
		if len(batch) >= replayBatch {
			break
		}
		used++
		// Arithmetic in place of a branch, which the mix of operations would defeat.
		var isFetch uint32
		if record.Op == trace.Fetch {
			isFetch = 1
		}
		perData &^= isFetch
		if record.Op <= trace.Fetch && record.Addr&lineMask+units.Addr(record.Size-1) <= lineMask {
			batch = append(batch, Access{Addr: record.Addr, Instructions: perData | isFetch, Op: plainOps[record.Op]})
			data += int(1 - isFetch)
			continue
		}
		if record.Op == trace.EndOfCall && r.file.handed == nil {
			r.hasCalls, r.callOver = true, true
			break
		}
		if record.Op == trace.Await {
			batch = append(batch, Access{Addr: record.Addr, Op: Await})
			continue
		}
		if record.Op >= trace.Compute {
			batch = appendComputation(batch, record)
			continue
		}
		before := len(batch)
		batch = appendSplit(batch, record, lineMask)
		batch[len(batch)-1].Instructions = perData | isFetch
		data += int(countData(batch[before:]))
	}
	r.records, r.accesses, r.dataInstructions = r.records[used:], batch, perData
	r.given += int64(data)
	return batch
}

// appendComputation keeps each piece short enough for the core's arithmetic.
func appendComputation(batch []Access, record trace.Record) []Access {
	const longest = 1 << 20
	for left := record.Size; record.Op == trace.Compute; left -= longest {
		batch = append(batch, Access{Addr: record.Addr, Instructions: min(left, longest), Op: Compute})
		if left <= longest {
			break
		}
	}
	return batch
}

// appendSplit handles the records that are not one plain access to one line.
func appendSplit(batch []Access, record trace.Record, lineMask units.Addr) []Access {
	switch record.Op {
	case trace.CopyBack, trace.Invalidate:
		op := CopyBack
		if record.Op == trace.Invalidate {
			op = Invalidate
		}
		if record.Size == 0 {
			op++
		}
		return append(batch, Access{Addr: record.Addr, Op: op})
	case trace.Modify:
		record.Op = trace.Read
		batch = appendSplit(batch, record, lineMask)
		record.Op = trace.Write
	default:
	}
	last := (record.Addr + units.Addr(record.Size-1)) | lineMask
	for addr := record.Addr; ; addr = addr | lineMask + 1 {
		if batch = append(batch, Access{Addr: addr, Op: plainOps[record.Op]}); addr|lineMask == last {
			return batch
		}
	}
}

// abandon reads to the end the first time, to learn the trace's length. Calls
// differ in length, so each of those is read.
func (r *replay) abandon(unstarted int64) (left int64, err error) {
	given := r.given
	if r.length < 0 || r.hasCalls {
		err = r.skipPass()
	}
	if !r.hasCalls {
		return r.length - given + unstarted*r.length, cmp.Or(err, r.file.stop())
	}
	left = r.given - given
	for ; unstarted > 0 && err == nil; unstarted-- {
		if err = r.start(0); err == nil {
			err = r.skipPass()
		}
		left += r.given
	}
	return left, err
}

func (r *replay) skipPass() error {
	for {
		if batch, err := r.next(); len(batch) == 0 {
			return err
		}
	}
}

func (r *replay) close() error { return r.file.close() }
