package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/internal/atomicfile"
	"github.com/spreadsim/spreadsim/internal/fault"
	"github.com/spreadsim/spreadsim/internal/render"
	"github.com/spreadsim/spreadsim/internal/report"
	"github.com/spreadsim/spreadsim/internal/sheet"
)

func writeJSON(w io.Writer, document any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// print writes a result to standard output in the chosen format.
func (a *app) print(document any, r *report.Report) error {
	out := bufio.NewWriter(os.Stdout)
	var err error
	switch a.format.value {
	case "json":
		err = writeJSON(out, document)
	case "csv":
		err = sheet.Write(out, r.Rows)
	default:
		err = render.Text(out, r)
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

// pictures are the files that a result can be drawn to.
type pictures struct {
	page, plot, chromeTrace string
	from                    int
}

func (p *pictures) register(c *cobra.Command) {
	c.Flags().StringVar(&p.page, "report", "", "write a self-contained HTML page to `FILE`")
	c.Flags().StringVar(&p.plot, "plot", "", "write a figure to `FILE`, which ends in .svg, .png or .pdf")
}

func (p *pictures) registerTimeline(c *cobra.Command) {
	p.register(c)
	c.Flags().StringVar(&p.chromeTrace, "chrome-trace", "", "write the timeline for Perfetto to `FILE`")
	boundedVar(c, &p.from, "from", 0, 1e9, "the first slot that Gantt charts show")
}

func (p *pictures) wanted() bool { return p.page != "" || p.plot != "" || p.chromeTrace != "" }

func (p *pictures) plotFormat() string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(p.plot), "."))
}

// check refuses, before a long run, what would fail after it.
func (p *pictures) check(more ...string) error {
	if p.plot != "" && !slices.Contains(render.PlotFormats, p.plotFormat()) {
		return fault.At("--plot "+p.plot, "the name must end in .svg, .png or .pdf")
	}
	return checkOutputs(append(more, p.page, p.plot, p.chromeTrace)...)
}

func checkOutputs(paths ...string) error {
	var problems fault.List
	for i, path := range paths {
		if path == "" {
			continue
		}
		if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
			problems.AddAt(path, "", "there is no folder %s to write into", filepath.Dir(path))
		} else if existing, err := os.Stat(path); err == nil && existing.IsDir() {
			problems.AddAt(path, "", "this is a folder; name a file")
		} else if slices.Contains(paths[:i], path) {
			problems.AddAt(path, "", "two outputs would go to this one file")
		}
	}
	return problems.Err()
}

// writeIfNamed does nothing for an empty path.
func writeIfNamed(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	return atomicfile.Write(path, write)
}

// deliver writes the pictures and prints the result. One output that fails
// does not cost the others, and a closed pipe, which ends the process, comes last.
func (a *app) deliver(document any, r *report.Report, p pictures) error {
	timeline := r.Timeline()
	if timeline != nil {
		timeline.From = p.from
	}
	return errors.Join(
		writeIfNamed(p.page, func(w io.Writer) error { return render.Page(w, r) }),
		writeIfNamed(p.plot, func(w io.Writer) error { return render.Plot(w, r, p.plotFormat()) }),
		writeIfNamed(p.chromeTrace, func(w io.Writer) error {
			if timeline == nil {
				return fault.At("", "this result has no timeline")
			}
			return render.ChromeTrace(w, timeline)
		}),
		a.print(document, r),
	)
}
