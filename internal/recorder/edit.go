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

// edit writes a draft out: as it is, without its unfinished calls, or with all calls in one thread.
func (t *transcriber) edit(ctx context.Context, draft *tempfile.File, out io.Writer) error {
	if !t.dropsUnfinished && len(t.pieces) == 0 {
		_, err := io.Copy(out, tempfile.FromStart(draft))
		return err
	}
	e := editor{ctx: ctx, draft: draft, from: &t.out.Dictionary, out: recording.NewWriter(out)}
	e.out.CopyNames(e.from)
	var err error
	if len(t.pieces) > 0 {
		err = e.merge(t.pieces)
	} else {
		err = e.trim(t.tracks, t.table())
	}
	return cmp.Or(err, e.out.Close(t.warning()))
}

type editor struct {
	ctx   context.Context
	draft *tempfile.File
	from  *recording.Dictionary
	out   *recording.Writer
}

// A playback reads one track of the draft.
type playback struct {
	*editor
	reader *recording.Reader
	track  *track
	cursor recording.Cursor
	calls  int64 // that it has passed
}

func (e *editor) play(own *track) *playback {
	return &playback{editor: e, reader: recording.NewReader("the draft", tempfile.FromStart(e.draft)), track: own, cursor: recording.Cursor{Blocks: e.from.Blocks}}
}

// until gives each event to a function, up to the end of so many calls or of the track.
func (p *playback) until(calls int64, take func(event []uint64)) (err error) {
	for p.calls < calls && err == nil {
		words := p.cursor.Words
		switch {
		case len(words) == 0:
			err = p.read()
		case p.cursor.HasBlock():
			_, _, addresses := p.cursor.Take()
			take(words[:1+len(addresses)])
		default:
			if p.cursor.Words = words[1:]; words[0] == recording.EndOfCall {
				p.calls++
			}
			take(words[:1])
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (p *playback) read() (err error) {
	if p.cursor.Words, err = p.reader.Events(); len(p.cursor.Words) > 0 || err != nil {
		return err
	}
	thread, err := p.reader.Next()
	if err = cmp.Or(err, p.ctx.Err()); err != nil || thread != uint64(p.track.Number) {
		return err
	}
	return p.reader.Enter()
}

func ignore([]uint64) {}

func markIn(event []uint64) (mark recording.Mark, isOne bool) {
	return recording.Mark(event[0]), !recording.IsBlock(event[0]) && event[0] != recording.EndOfCall
}

// merge leaves the waits out, since the pieces now follow each other.
func (e *editor) merge(pieces []piece) error {
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.callNumber, b.callNumber) })
	playbacks := map[*track]*playback{}
	for i, piece := range pieces {
		if playbacks[piece.track] == nil {
			playbacks[piece.track] = e.play(piece.track)
		}
		p := playbacks[piece.track]
		if err := cmp.Or(p.until(piece.index, ignore), p.until(piece.index+1, e.copyBlock)); err != nil {
			return err
		}
		if i == len(pieces)-1 || pieces[i+1].callNumber != piece.callNumber {
			e.out.Add(recording.EndOfCall)
		}
	}
	return nil
}

func (e *editor) copyBlock(event []uint64) {
	if recording.IsBlock(event[0]) {
		e.out.Copy(e.from, event)
	}
}

// trim numbers the marks anew, so that no whole call waits for what only an unfinished one did.
func (e *editor) trim(tracks []*track, table *recording.Waits) error {
	tracks = slices.DeleteFunc(slices.Clone(tracks), func(own *track) bool { return own.Instructions+own.unfinished == 0 })
	dropped := make([][]uint64, len(table.Objects))
	for _, own := range tracks {
		p := e.play(own)
		err := cmp.Or(p.until(own.Calls, ignore), p.until(own.Calls+1, func(event []uint64) {
			if mark, isOne := markIn(event); isOne && mark.Action().Counts() {
				object := table.Sites[mark.Site()].Object
				dropped[object] = append(dropped[object], mark.Sequence())
			}
		}))
		if err != nil {
			return err
		}
	}
	for object, numbers := range dropped {
		slices.Sort(numbers)
		table.Objects[object].Total -= uint64(len(numbers))
	}
	for _, own := range tracks {
		e.out.Switch(uint64(own.Number))
		err := e.play(own).until(own.Calls, func(event []uint64) {
			if mark, isOne := markIn(event); isOne {
				before, _ := slices.BinarySearch(dropped[table.Sites[mark.Site()].Object], mark.Sequence()+1)
				event = []uint64{uint64(recording.MarkOf(mark.Action(), mark.Site(), mark.Sequence()-uint64(before)))}
			}
			e.out.Copy(e.from, event)
		})
		if err != nil {
			return err
		}
	}
	e.out.WriteWaits(table)
	return nil
}
