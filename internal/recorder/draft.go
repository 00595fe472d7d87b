package recorder

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/internal/recording"
)

// writeFinal turns a job's draft, which is a recording itself, into the final one. That is the draft as it is, or
// without its unfinished calls, or with all calls in one thread, or with a periodic program's jobs alone.
func (t *transcriber) writeFinal(ctx context.Context, draft *tempfile.File, out io.Writer) error {
	if !t.dropsUnfinished() && len(t.parts) == 0 && !t.IsPeriodic {
		_, err := io.Copy(out, tempfile.FromStart(draft))
		return err
	}
	e := draftEditor{ctx: ctx, draft: draft, dictionary: &t.out.Dictionary, out: recording.NewWriter(out)}
	e.out.CopyNames(e.dictionary)
	var err error
	switch {
	case t.IsPeriodic:
		e.out.WritePeriodic(&t.periodic.Periodic)
		err = e.copySelected(t.jobs(), t.waits())
	case len(t.parts) > 0:
		err = e.mergeCalls(t.parts)
	default:
		err = e.copySelected(t.finishedCalls(), t.waits())
	}
	return cmp.Or(err, e.out.Close(t.storedWarning()))
}

// A draftEditor copies parts of a draft to the final recording.
type draftEditor struct {
	ctx        context.Context
	draft      *tempfile.File
	dictionary *recording.Dictionary // the draft's
	out        *recording.Writer
}

// mergeCalls writes all calls as those of thread 0, in the order of their starts. It leaves the marks out, since the
// parts of a call then run one after the other.
func (e *draftEditor) mergeCalls(parts []callPart) error {
	slices.SortStableFunc(parts, func(a, b callPart) int { return cmp.Compare(a.callNumber, b.callNumber) })
	copyBlock := func(event []uint64) {
		if recording.IsBlock(event[0]) {
			e.out.Copy(e.dictionary, event)
		}
	}
	readers := map[*track]*trackReader{}
	for i, part := range parts {
		if readers[part.track] == nil {
			readers[part.track] = e.openTrack(part.track)
		}
		if err := readers[part.track].readCall(part.index, copyBlock); err != nil {
			return err
		}
		isLastPart := i == len(parts)-1 || parts[i+1].callNumber != part.callNumber
		if isLastPart {
			e.out.Add(recording.EndOfCall)
		}
	}
	return nil
}

// A selection says which of a track's calls in the draft are kept. Call k of the final recording joins those from
// bounds[k] up to bounds[k+1], and may be empty. There is at least one bound.
type selection struct {
	*track
	bounds []int
}

// finishedCalls selects all but each track's unfinished call.
func (t *transcriber) finishedCalls() (all []selection) {
	for _, tr := range t.tracks {
		if tr.Instructions+tr.unfinished == 0 {
			continue
		}
		bounds := make([]int, tr.Calls+1)
		for i := range bounds {
			bounds[i] = i
		}
		all = append(all, selection{tr, bounds})
	}
	return all
}

// jobs selects the tasks' jobs, and nothing of the other tracks.
func (t *transcriber) jobs() (all []selection) {
	for _, tr := range t.tracks {
		bounds := []int{0}
		if task := t.periodic.table[tr]; task != nil {
			bounds = task.bounds
		}
		all = append(all, selection{tr, bounds})
	}
	return all
}

// copySelected gives the marks new sequence numbers, so that no call that is kept waits for what is left out.
func (e *draftEditor) copySelected(selections []selection, waits *recording.Waits) error {
	dropped, err := e.droppedSequences(selections, waits)
	if err != nil {
		return err
	}
	for object, sequences := range dropped {
		waits.Objects[object].Total -= uint64(len(sequences))
	}
	for _, s := range selections {
		if err := e.copyTrack(s, waits, dropped); err != nil {
			return err
		}
	}
	e.out.WriteWaits(waits)
	return nil
}

// copyTrack ends the last call with a release of each lock that it still holds.
func (e *draftEditor) copyTrack(s selection, waits *recording.Waits, dropped [][]uint64) error {
	var held []int // the sites of the acquisitions
	copyRenumbered := func(event []uint64) {
		mark, isMark := asMark(event)
		if !isMark {
			if event[0] != recording.EndOfCall {
				e.out.Copy(e.dictionary, event)
			}
			return
		}
		object := waits.Sites[mark.Site()].Object
		switch mark.Action() {
		case recording.Acquire, recording.Share:
			held = append(held, mark.Site())
		case recording.Release:
			if i := slices.IndexFunc(held, func(site int) bool { return waits.Sites[site].Object == object }); i >= 0 {
				held = slices.Delete(held, i, i+1)
			}
		default:
		}
		droppedSoFar, _ := slices.BinarySearch(dropped[object], mark.Sequence()+1)
		e.out.Add(uint64(recording.MarkOf(mark.Action(), mark.Site(), mark.Sequence()-uint64(droppedSoFar))))
	}
	e.out.Switch(uint64(s.Number))
	reader := e.openTrack(s.track)
	if err := reader.readUpTo(int64(s.bounds[0]), func([]uint64) {}); err != nil {
		return err
	}
	ends := s.bounds[1:]
	for i, end := range ends {
		if err := reader.readUpTo(int64(end), copyRenumbered); err != nil {
			return err
		}
		for j := 0; i == len(ends)-1 && j < len(held); j++ {
			e.out.Add(uint64(recording.MarkOf(recording.Release, held[j], 0)))
		}
		e.out.Add(recording.EndOfCall)
	}
	return nil
}

// droppedSequences returns, for each object, the sorted sequence numbers of the marks that add to its count and are
// left out.
func (e *draftEditor) droppedSequences(selections []selection, waits *recording.Waits) ([][]uint64, error) {
	dropped := make([][]uint64, len(waits.Objects))
	if len(waits.Objects) == 0 {
		return dropped, nil
	}
	for _, s := range selections {
		reader := e.openTrack(s.track)
		first, end := int64(s.bounds[0]), int64(s.bounds[len(s.bounds)-1])
		err := reader.readUpTo(math.MaxInt64, func(event []uint64) {
			isKept := reader.callsRead >= first && reader.callsRead < end
			if mark, isMark := asMark(event); isMark && !isKept && mark.Action().Counts() {
				object := waits.Sites[mark.Site()].Object
				dropped[object] = append(dropped[object], mark.Sequence())
			}
		})
		if err != nil {
			return nil, err
		}
	}
	for _, sequences := range dropped {
		slices.Sort(sequences)
	}
	return dropped, nil
}

func asMark(event []uint64) (mark recording.Mark, isMark bool) {
	return recording.Mark(event[0]), !recording.IsBlock(event[0]) && event[0] != recording.EndOfCall
}

// A trackReader reads the events of one track of the draft.
type trackReader struct {
	ctx       context.Context
	reader    *recording.Reader
	thread    uint64
	cursor    recording.Cursor
	callsRead int64
}

func (e *draftEditor) openTrack(tr *track) *trackReader {
	return &trackReader{
		ctx:    e.ctx,
		reader: recording.NewReader("the draft", tempfile.FromStart(e.draft)),
		thread: uint64(tr.Number),
		cursor: recording.Cursor{Blocks: e.dictionary.Blocks},
	}
}

// readCall skips to the call of that index, counted from 0, and gives each of its events to a function.
func (r *trackReader) readCall(index int64, visit func(event []uint64)) error {
	if err := r.readUpTo(index, func([]uint64) {}); err != nil {
		return err
	}
	return r.readUpTo(index+1, visit)
}

// readUpTo gives each event to a function, until that many calls have been read in all or the track ends.
func (r *trackReader) readUpTo(calls int64, visit func(event []uint64)) (err error) {
	for r.callsRead < calls && err == nil {
		words := r.cursor.Words
		switch {
		case len(words) == 0:
			err = r.refill()
		case r.cursor.HasBlock():
			_, _, addresses := r.cursor.Take()
			visit(words[:1+len(addresses)])
		default:
			r.cursor.Words = words[1:]
			if words[0] == recording.EndOfCall {
				r.callsRead++
			}
			visit(words[:1])
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// refill gives the cursor the chunk's next batch. At the end of a chunk it only moves on to the next chunk.
func (r *trackReader) refill() (err error) {
	r.cursor.Words, err = r.reader.NextBatch()
	if len(r.cursor.Words) > 0 || err != nil {
		return err
	}
	thread, err := r.reader.NextChunk()
	err = cmp.Or(err, r.ctx.Err())
	if err != nil || thread != r.thread {
		return err
	}
	return r.reader.EnterChunk()
}
