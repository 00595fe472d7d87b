package recorder

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/internal/recording"
)

// writeFinal turns a job's draft, which is a recording itself, into the final one. That is the draft as it is, or
// without its unfinished calls, or with all calls in one thread.
func (t *transcriber) writeFinal(ctx context.Context, draft *tempfile.File, out io.Writer) error {
	if !t.dropsUnfinished() && len(t.parts) == 0 {
		_, err := io.Copy(out, tempfile.FromStart(draft))
		return err
	}
	e := draftEditor{ctx: ctx, draft: draft, dictionary: &t.out.Dictionary, out: recording.NewWriter(out)}
	e.out.CopyNames(e.dictionary)
	var err error
	if len(t.parts) > 0 {
		err = e.mergeCalls(t.parts)
	} else {
		err = e.copyFinishedCalls(t.tracks, t.waits())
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

// copyFinishedCalls leaves out each track's unfinished call. It gives the marks new sequence numbers, so that no
// finished call waits for what only an unfinished one did.
func (e *draftEditor) copyFinishedCalls(tracks []*track, waits *recording.Waits) error {
	tracks = slices.DeleteFunc(slices.Clone(tracks), func(tr *track) bool { return tr.Instructions+tr.unfinished == 0 })
	dropped, err := e.droppedSequences(tracks, waits)
	if err != nil {
		return err
	}
	for object, sequences := range dropped {
		waits.Objects[object].Total -= uint64(len(sequences))
	}
	copyRenumbered := func(event []uint64) {
		if mark, isMark := asMark(event); isMark {
			object := waits.Sites[mark.Site()].Object
			droppedSoFar, _ := slices.BinarySearch(dropped[object], mark.Sequence()+1)
			sequence := mark.Sequence() - uint64(droppedSoFar)
			event = []uint64{uint64(recording.MarkOf(mark.Action(), mark.Site(), sequence))}
		}
		e.out.Copy(e.dictionary, event)
	}
	for _, tr := range tracks {
		e.out.Switch(uint64(tr.Number))
		if err := e.openTrack(tr).readUpTo(tr.Calls, copyRenumbered); err != nil {
			return err
		}
	}
	e.out.WriteWaits(waits)
	return nil
}

// droppedSequences returns, for each object, the sorted sequence numbers of the marks in unfinished calls that add to
// its count.
func (e *draftEditor) droppedSequences(tracks []*track, waits *recording.Waits) ([][]uint64, error) {
	dropped := make([][]uint64, len(waits.Objects))
	collect := func(event []uint64) {
		if mark, isMark := asMark(event); isMark && mark.Action().Counts() {
			object := waits.Sites[mark.Site()].Object
			dropped[object] = append(dropped[object], mark.Sequence())
		}
	}
	for _, tr := range tracks {
		if err := e.openTrack(tr).readCall(tr.Calls, collect); err != nil {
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
