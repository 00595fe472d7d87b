//go:build integration

package integration

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

const hostile = `</script><script>document.title='hacked'</script>`

// A tab is a page open in headless Chromium.
type tab struct {
	*testing.T
	ctx context.Context

	lock       sync.Mutex
	complaints []string
}

func openTab(t *testing.T, path string) *tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.DisableGPU,
		chromedp.WindowSize(1240, 1000),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"),
	)
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(release)
	b := &tab{T: t}
	ctx, closeTab := chromedp.NewContext(allocator, chromedp.WithListener(b.watch))
	t.Cleanup(closeTab)
	b.ctx = ctx
	b.do(chromedp.Navigate("file://" + path))
	return b
}

// watch records errors, and any request for something outside the page.
func (b *tab) watch(event any) {
	b.lock.Lock()
	defer b.lock.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		exception := &chromedp.ExceptionError{ExceptionDetails: e.ExceptionDetails}
		b.complaints = append(b.complaints, exception.Error())
	case *runtime.EventConsoleAPICalled:
		b.complaints = append(b.complaints, "console."+string(e.Type))
	case *log.EventEntryAdded:
		b.complaints = append(b.complaints, e.Entry.Text)
	case *network.EventRequestWillBeSent:
		if e.Request.URL != e.DocumentURL && !strings.HasPrefix(e.Request.URL, "data:") {
			b.complaints = append(b.complaints, "request for "+e.Request.URL)
		}
	}
}

func (b *tab) problems() []string {
	b.lock.Lock()
	defer b.lock.Unlock()
	return b.complaints
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func query[T any](b *tab, action chromedp.Action[T]) T {
	b.Helper()
	value, err := chromedp.Run(b.ctx, action)
	if err != nil {
		b.Fatal(err)
	}
	return value
}

// hover moves the real pointer onto the first mark of a chart, or else onto the
// first slot of core 0, and returns the tooltip.
func (b *tab) hover() string {
	at := query(b, chromedp.Evaluate[[2]float64](`(() => {
		const target = document.querySelector("canvas, .mark");
		target.scrollIntoView({block: "center"});
		const box = target.getBoundingClientRect();
		if (target.tagName !== "CANVAS") return [box.x + box.width / 2, box.y + box.height / 2];
		const copy = new OffscreenCanvas(target.width, 1).getContext("2d");
		copy.drawImage(target, 0, -27);
		const row = copy.getImageData(0, 0, target.width, 1).data;
		let x = 0;
		const isOpaque = x => row[4 * x + 3] === 255;
		while (x < target.width && !(isOpaque(x) && isOpaque(x + 1) && isOpaque(x + 2))) x++;
		return [box.x + x + 2, box.y + 35];
	})()`))
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, at[0], at[1]))
	return query(b, chromedp.Poll[string](`!tooltip.hidden && tooltip.textContent`))
}

// Set SCREENSHOTS to a folder to keep a picture of each page.
func TestReportsInChromium(t *testing.T) {
	dir := t.TempDir()
	rename := []string{
		"--set", "tasks.solo.name=" + hostile, "--set", "tasks.twin.group=" + hostile, "--set", "name=" + hostile,
	}
	longRun := strings.Fields("run mixed --set quanta=10000 --set workload.window=300 --set workload.slide=300")
	for name, tt := range map[string]struct {
		args  []string
		hover string
	}{
		"run":      {[]string{"run", "mixed"}, "slot 0 on core 0, early\nquantum 1 (job 1)"},
		"schedule": {[]string{"schedule", "fig5", "--explain", "5"}, "a.0 3/5 (heavy)\nslot 0 on core 0"},
		"sweep":    {[]string{"sweep", "l2_size", "--out", "sizes"}, "512KiB\nregular: "},
		"table3":   {[]string{"reproduce", "table3"}, "the paper's: 79.57%"},
		"table1":   {[]string{"reproduce", "table1", "--sets", "20"}, "the paper's: 1.35"},
		"figures":  {[]string{"reproduce", "figures"}, "window [0, 2)"},
		"hostile":  {append([]string{"run", "basic"}, rename...), hostile},
		"long":     {longRun, "slot 0 on core 0"},
	} {
		t.Run(name, func(t *testing.T) {
			page := filepath.Join(dir, name+".html")
			clitest.Run(t, dir, append(tt.args, "--report", page)...)
			b := openTab(t, page)
			if tooltip := b.hover(); !strings.Contains(tooltip, tt.hover) {
				t.Errorf("the tooltip says %q, want %q", tooltip, tt.hover)
			}
			if name == "long" {
				b.checkLongRun()
			}
			title := query(b, chromedp.Title())
			if title == "hacked" || name == "hostile" && !strings.HasPrefix(title, hostile) {
				t.Errorf("the title is %q", title)
			}
			picture := query(b, chromedp.FullScreenshot(100))
			clitest.Write(t, cmp.Or(os.Getenv("SCREENSHOTS"), dir), name+".png", string(picture))
			if problems := b.problems(); len(problems) > 0 {
				t.Errorf("the browser complained: %q", problems)
			}
		})
	}
}

func (b *tab) checkLongRun() {
	query(b, chromedp.Evaluate[bool](`(slider => {
		slider.value = slider.max;
		return slider.dispatchEvent(new Event("input"));
	})(document.querySelector("input"))`))
	if tooltip := b.hover(); !strings.Contains(tooltip, "slot 9960 ") {
		b.Errorf("at the end of the run, the tooltip says %q", tooltip)
	}
	b.Logf("drawing all 10,000 quanta took %.0f ms", query(b, chromedp.Evaluate[float64](`(start => {
		document.querySelector("button:last-of-type").click();
		return performance.now() - start;
	})(performance.now())`)))
}

// This shows that the test above would notice an error.
func TestTheBrowserHearsErrors(t *testing.T) {
	const page = `<script>console.error("x"); null.y</script><img src="missing.png">`
	b := openTab(t, clitest.Write(t, t.TempDir(), "bad.html", page))
	clitest.Eventually(t, "all three are heard", func() bool {
		heard := strings.Join(b.problems(), "\n")
		return strings.Contains(heard, "console.error") && strings.Contains(heard, "TypeError") &&
			strings.Contains(heard, "request for")
	})
}
