//go:build browser

package render

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"lockscope/internal/browsertest"
)

// tab is headless Chromium. With LOCKSCOPE_SCREENSHOTS set to a folder, it leaves a picture of each page there.
type tab struct {
	*testing.T
	ctx context.Context
}

func newTab(t *testing.T) tab {
	return tab{t, browsertest.Tab(t)}
}

func (b tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, actions...); err != nil {
		b.Fatal(err)
	}
}

func (b tab) open(name, content string) {
	b.Helper()
	path := filepath.Join(b.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		b.Fatal(err)
	}
	b.do(chromedp.Navigate("file://" + path))
}

func (b tab) value(expression string) string {
	b.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		b.Fatal(err)
	}
	return text
}

func (b tab) look(name string, width int64, scheme string) {
	b.Helper()
	b.do(chromedp.EmulateViewport(width, 800))
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}); err != nil {
		b.Fatal(err)
	}
	if folder := os.Getenv("LOCKSCOPE_SCREENSHOTS"); folder != "" {
		picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
		if err == nil {
			err = os.WriteFile(filepath.Join(folder, fmt.Sprintf("%s-%d.png", name, width)), picture, 0o666)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

// collisions lists the visible texts that overlap another or leave their picture.
const collisions = `[...document.querySelectorAll("svg")].flatMap(svg => {
	const frame = svg.getBoundingClientRect();
	const texts = [...svg.querySelectorAll("text")].map(t => [t.firstChild?.data, t.getBoundingClientRect()]).filter(([, r]) => r.width > 0);
	return texts.filter(([, a], i) => a.right > frame.right + 2 || a.left < frame.left - 2 || texts.slice(0, i).some(([, b]) =>
		Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 5)).map(([text]) => text);
})`

func TestBrowserLayout(t *testing.T) {
	b := newTab(t)
	for name, write := range samplePages(t) {
		b.open(name+".html", write(HTML))
		backgrounds := map[string]bool{}
		for width, scheme := range map[int64]string{360: "dark", 1280: "light"} {
			b.look(name, width, scheme)
			backgrounds[b.value("getComputedStyle(document.body).backgroundColor")] = true
			if got := b.value("document.documentElement.scrollWidth <= innerWidth"); got != "true" {
				t.Errorf("%s scrolls sideways at %d pixels", name, width)
			}
			if got := b.value(collisions); got != "" {
				t.Errorf("%s at %d pixels: unreadable labels %s", name, width, got)
			}
		}
		if len(backgrounds) != 2 {
			t.Errorf("%s looks the same in the dark", name)
		}
		if got := b.value(`[window.ran, document.scripts.length, document.images.length, performance.getEntriesByType("resource").length]`); got != ",1,0,0" {
			t.Errorf("%s: [data ran, scripts, images, requests] = %s", name, got)
		}
		b.open(name+".svg", write(SVG))
		if b.look(name+"-svg", 760, "light"); b.value(collisions) != "" {
			t.Errorf("%s.svg: unreadable labels %s", name, b.value(collisions))
		}
	}
}

func TestBrowserSteps(t *testing.T) {
	b := newTab(t)
	b.open("steps.html", samplePages(t)["three-way-cycle"](HTML))
	shown := func() string { return b.value(`document.querySelector(".state").innerText`) }
	if got := shown(); !strings.Contains(got, "Deadlock") || !strings.Contains(got, "rolled back") {
		t.Errorf("the page does not open at the deadlock:\n%s", got)
	}
	for _, move := range []struct {
		action chromedp.Action[chromedp.Void]
		step   int
	}{
		{chromedp.KeyEvent(kb.Home), 1},
		{chromedp.KeyEvent(kb.ArrowLeft), 1},
		{chromedp.KeyEvent(kb.ArrowRight), 2},
		{chromedp.Click(chromedp.CSS(".next")), 3},
		{chromedp.Click(chromedp.CSS(`[aria-label="Step 8"]`)), 8},
		{chromedp.Click(chromedp.CSS(".back")), 7},
	} {
		if b.do(move.action); !strings.Contains(shown(), fmt.Sprintf("Step %d of", move.step)) {
			t.Fatalf("want step %d, got:\n%s", move.step, shown())
		}
	}
	if got := shown(); !strings.Contains(got, "waits for X record") || strings.Contains(got, "Deadlock") {
		t.Errorf("step 7 should show its wait, and only that:\n%s", got)
	}
}
