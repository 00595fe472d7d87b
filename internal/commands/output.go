package commands

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
	"github.com/spreadsim/spreadsim/internal/output/render"
	"github.com/spreadsim/spreadsim/internal/output/report"
)

func writeJSON(w io.Writer, document any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// print writes a result to standard output in the chosen format.
func (a *app) print(document any, r *report.Report) error {
	if a.stdoutIsTaken || a.format.value != "table" {
		warnAll(r.Warnings)
	}
	if a.stdoutIsTaken {
		return nil
	}
	out := bufio.NewWriter(os.Stdout)
	var err error
	switch a.format.value {
	case "json":
		err = writeJSON(out, document)
	case "csv":
		err = csvout.Write(out, r.Rows)
	default:
		err = render.Text(out, r, a.terminal())
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

// terminal is 80 columns wide unless COLUMNS says otherwise, so that the same input gives the same bytes anywhere.
func (a *app) terminal() render.Terminal {
	t := render.Terminal{Width: 80}
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && columns >= 40 {
		t.Width = columns
	}
	if a.details {
		t.Depth = report.Detailed
	} else if a.explains {
		t.Depth = report.Explained
	}
	return t
}

// pictureFiles are the files that a result can be drawn to.
type pictureFiles struct {
	page, plot, chromeTrace output
	from                    int
	metric                  choice
	bars                    bool
}

func (a *app) pageFlag(c *cobra.Command, p *pictureFiles) {
	a.outputFlag(c.Flags(), &p.page, outfile.Page, "report", "write a self-contained HTML page to `FILE`")
}

func (a *app) pictureFlags(c *cobra.Command, p *pictureFiles) {
	a.pageFlag(c, p)
	a.outputFlag(c.Flags(), &p.plot, outfile.Plot, "plot", "write a figure to `FILE`, which ends in .svg, .png or .pdf")
}

func (a *app) timelineFlags(c *cobra.Command, p *pictureFiles) {
	a.pictureFlags(c, p)
	a.outputFlag(c.Flags(), &p.chromeTrace, outfile.ChromeTrace, "chrome-trace",
		"write the timeline for Perfetto to `FILE`")
	boundedVar(c, &p.from, "from", 0, 1e9, "the first slot that Gantt charts show")
}

func metricFlag(c *cobra.Command, p *pictureFiles) {
	p.metric = choose(append([]string{""}, report.SweepMetrics()...)...)
	p.metric.register(c, c.Flags(), "metric", "plot only this figure of a sweep")
	c.Flags().BoolVar(&p.bars, "bars", false, "draw bars by program, even if a size varies")
}

// impliesExplain reports whether a page is wanted, which turns --explain on unless that flag was given.
func (p *pictureFiles) impliesExplain(c *cobra.Command) bool {
	return p.page.path != "" && !c.Flags().Changed("explain")
}

func (p *pictureFiles) wanted() bool {
	return p.page.path != "" || p.plot.path != "" || p.chromeTrace.path != ""
}

func extension(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

func isPlot(path string) bool { return slices.Contains(render.PlotFormats, extension(path)) }

func checkPictureNames(c *cobra.Command) error {
	var problems fault.List
	c.Flags().Visit(func(f *pflag.Flag) {
		switch path := f.Value.String(); {
		case f.Name == "plot" && path != "" && !isPlot(path):
			problems.AddAt("--plot "+path, "", "the name must end in .svg, .png or .pdf")
		case f.Name == "report" && isPlot(path):
			problems.AddAt("--report "+path, "", "a report is an HTML page; --plot writes figures")
		}
	})
	return problems.Err()
}

// chooseMetric limits the plot to one metric, unless that is "".
func chooseMetric(r *report.Report, metric string) error {
	switch available := r.Metrics(); {
	case metric == "":
	case len(available) == 0:
		return fault.At("--metric "+metric, "this result has no such chart; it needs a sweep that varies a key")
	case !slices.Contains(available, metric):
		return fault.At("--metric "+metric, "this result has no such chart; it has %s", strings.Join(available, ", "))
	default:
		r.KeepOnlyPlot(metric)
	}
	return nil
}

// writeResult writes the pictures and prints the result. One output that fails
// does not keep the others from being tried.
func (a *app) writeResult(document any, r *report.Report, p pictureFiles) error {
	metricErr := chooseMetric(r, p.metric.value)
	if metricErr != nil {
		p.plot = output{}
	}
	if p.bars {
		hadCurves := r.UseBars()
		if !hadCurves {
			warn("--bars changes nothing, since this is no sweep of programs in which a size varies")
		}
	}
	timeline := r.Timeline()
	if timeline != nil && p.from >= len(timeline.Slots) {
		warn("--from %d is past the last slot, and is ignored", p.from)
	} else if a.hasFrom {
		r.ShowFrom(p.from)
	}
	return errors.Join(
		metricErr,
		p.page.Write(func(w io.Writer) error { return render.Page(w, r) }),
		p.plot.Write(func(w io.Writer) error { return render.Plot(w, r, extension(p.plot.path)) }),
		p.chromeTrace.Write(func(w io.Writer) error {
			if timeline == nil {
				return fault.At("", "this result has no timeline; `run --timeline` keeps one")
			}
			return render.ChromeTrace(w, timeline)
		}),
		a.print(document, r),
	)
}
