package trace

import (
	"io"
	"io/fs"
	"os"
	"slices"
	"sync"

	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/internal/recording"
)

// A fileMemo keeps what may have taken a pass over a whole recording to learn, so that each point of a sweep need not
// learn it again. Failures are not kept, since one may be the cancellation of a single run.
type fileMemo struct {
	info fs.FileInfo
	// tail is the file's end. It has checksums, and so tells apart files that were written within a tick of the clock.
	tail [64]byte

	// Whoever holds a lock learns for those that wait for it.
	totalsLock, callsLock sync.Mutex
	totals                *recording.Totals
	calls                 map[uint64]int64
}

// memos holds those of the files that were first surveyed last.
var memos struct {
	sync.Mutex
	list []*fileMemo
}

const mostMemos = 1024

// memoOf returns the memo of a regular file as it is now. Anything else gets a memo of its own.
func memoOf(file io.Reader) *fileMemo {
	memo := &fileMemo{calls: map[uint64]int64{}}
	regular, hasIdentity := file.(tempfile.Readable)
	if !hasIdentity {
		return memo
	}
	info, err := regular.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return memo
	}
	memo.info = info
	tail := memo.tail[:min(info.Size(), int64(len(memo.tail)))]
	if _, err := regular.ReadAt(tail, info.Size()-int64(len(tail))); err != nil {
		return memo
	}
	memos.Lock()
	defer memos.Unlock()
	if i := slices.IndexFunc(memos.list, memo.isOfSameFile); i >= 0 {
		return memos.list[i]
	}
	if len(memos.list) == mostMemos {
		memos.list = slices.Delete(memos.list, 0, 1)
	}
	memos.list = append(memos.list, memo)
	return memo
}

func (m *fileMemo) isOfSameFile(other *fileMemo) bool {
	isUnchanged := m.info.Size() == other.info.Size() && m.info.ModTime().Equal(other.info.ModTime())
	return isUnchanged && m.tail == other.tail && os.SameFile(m.info, other.info)
}

// totalsOr returns the file's totals, and calls survey if they are not known.
func (m *fileMemo) totalsOr(survey func() (recording.Totals, error)) (*recording.Totals, error) {
	m.totalsLock.Lock()
	defer m.totalsLock.Unlock()
	if m.totals == nil {
		totals, err := survey()
		if err != nil {
			return nil, err
		}
		m.totals = &totals
	}
	return m.totals, nil
}

// callsOr returns a thread's number of calls, and calls count if that is not known.
func (m *fileMemo) callsOr(thread uint64, count func() (int64, error)) (int64, error) {
	m.callsLock.Lock()
	defer m.callsLock.Unlock()
	if calls, isKnown := m.calls[thread]; isKnown {
		return calls, nil
	}
	calls, err := count()
	if err == nil {
		m.calls[thread] = calls
	}
	return calls, err
}
