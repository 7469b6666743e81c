//go:build browser

package site

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	cdp "github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// stopwatch notes when the analyzer's first answer shows, and how long after each key press the next does.
// An answer counts as shown once the animation frame that paints it is over.
const stopwatch = `if (window === top) {
	window.laps = [];
	let pressed;
	addEventListener("keydown", (event) => (pressed = event.timeStamp), true);
	const note = () => (pressed ? laps.push(performance.now() - pressed) : (window.firstAnswer ??= performance.now()));
	window.Worker = class extends Worker {
		postMessage(message) {
			const sent = performance.now();
			this.addEventListener("message", () => (window.inWorker = performance.now() - sent), {once: true});
			super.postMessage(message);
		}
	};
	new MutationObserver(() => ` + state + ` === "answered" && requestAnimationFrame(() => setTimeout(note)))
		.observe(document, {subtree: true, attributeFilter: ["data-state"]});
}`

// firstPaint is when the answer that comes with the page shows.
const firstPaint = `(w => w.performance.getEntriesByName("first-contentful-paint")[0].startTime + w.performance.timeOrigin -
	performance.timeOrigin)(` + frame + `.contentWindow)`

// TestTimings gives the figures of docs/playground.md. Run it with -v.
func TestTimings(t *testing.T) {
	b := newTab(t, nil)
	if _, err := chromedp.Call(b.ctx, cdp.AddScriptToEvaluateOnNewDocument, cdp.AddScriptToEvaluateOnNewDocumentParams{Source: stopwatch}); err != nil {
		t.Fatal(err)
	}
	b.open(b.home)
	b.await("window.firstAnswer > 0", "true")
	t.Logf("first page %d ms, first answer of the analyzer %d ms", b.rounded(firstPaint), b.rounded("firstAnswer"))
	b.paste("input", "DELETE FROM test WHERE col1 = 1")
	b.answered("col1 = 1")
	t.Log("a statement:", b.keyPresses())
	b.choose("example", "From locks to a deadlock")
	b.answered("Step 6 of 6")
	b.do(chromedp.Focus(chromedp.CSS(editor("input"))), chromedp.KeyEvent(kb.PageDown+kb.PageDown+kb.ArrowUp+kb.End+kb.ArrowLeft))
	t.Log("a scenario of six steps:", b.keyPresses())
}

// keyPresses types and deletes a digit in turn, each time waiting for the picture.
func (b tab) keyPresses() string {
	const presses = 40
	b.value("new Promise(done => setTimeout(() => done(laps.length = 0), 500))")
	var laps, inWorker []int
	for i := range presses {
		b.do(chromedp.KeyEvent([]string{"2", kb.Backspace}[i%2]))
		laps = append(laps, b.rounded(`new Promise(function wait(done) { laps.length ? done(laps.pop()) : setTimeout(wait, 150, done) })`))
		inWorker = append(inWorker, b.rounded("inWorker"))
	}
	slices.Sort(laps)
	slices.Sort(inWorker)
	return fmt.Sprintf("%d ms at the median (%d in the worker), %d ms at the 90th percentile", laps[presses/2], inWorker[presses/2], laps[presses*9/10])
}

func (b tab) rounded(expression string) int {
	b.Helper()
	number, err := strconv.Atoi(b.value("Math.round(await " + expression + ")"))
	if err != nil {
		b.Fatal(err)
	}
	return number
}
