//go:build browser

package site

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"lockscope/internal/browsertest"
)

// built is the folder of the site. LOCKSCOPE_PLAYGROUND names one that is built already.
var built = os.Getenv("LOCKSCOPE_PLAYGROUND")

func TestMain(m *testing.M) {
	if built == "" {
		built = "../../../build/playground"
		if err := Build("../../..", built); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}

// tab is headless Chromium with a server of its own, which has the site under a sub-path.
type tab struct {
	*testing.T
	ctx      context.Context
	home     string
	requests *sync.Map
}

// newTab lets intercept, if given, see each request first, and answer it by returning true.
func newTab(t *testing.T, intercept func(http.ResponseWriter, *http.Request) bool) tab {
	const subPath = "/some/project/"
	files, requests := http.StripPrefix(subPath, http.FileServer(http.Dir(built))), &sync.Map{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Store(r.Method+" "+strings.TrimPrefix(r.URL.Path, subPath), true)
		if intercept == nil || !intercept(w, r) {
			files.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	b := tab{t, browsertest.Tab(t), server.URL + subPath, requests}
	b.resize(1280, "light")
	return b
}

func (b tab) step(name string, test func(tab)) {
	b.Run(name, func(t *testing.T) { test(tab{t, b.ctx, b.home, b.requests}) })
}

func (b tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, actions...); err != nil {
		b.Fatal(err)
	}
}

// Expressions that the tests share.
const (
	frame  = `document.querySelector("#page")`
	page   = frame + `.contentDocument.body?.innerText`
	state  = `document.querySelector("#answer").dataset.state`
	status = `document.querySelector(".status").innerText`
	marked = `document.querySelector("section:not([hidden]) .cm-lintRange-error")?.innerText`
)

func (b tab) value(expression string) string {
	b.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("(async () => String(await ("+expression+")))()", chromedp.EvalAwaitPromise))
	if err != nil {
		b.Fatal(err)
	}
	return text
}

// await waits until an expression's value has some text in it.
func (b tab) await(expression, want string) {
	b.Helper()
	for deadline := time.Now().Add(time.Minute); !strings.Contains(b.value(expression), want); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("want %q in %s, got:\n%s\nstatus: %s", want, expression, b.value(expression), b.value(status))
		}
	}
}

// answered waits for the answer to what is on the screen, which must have some text in it.
func (b tab) answered(want string) {
	b.Helper()
	b.await(state+` === "answered" && `+page, want)
}

func (b tab) equal(expression, want string) {
	b.Helper()
	if got := b.value(expression); got != want {
		b.Errorf("%s = %q, want %q", expression, got, want)
	}
}

// open loads the page anew, even if only the fragment differs.
func (b tab) open(address string) {
	b.Helper()
	b.do(chromedp.Navigate("about:blank"), chromedp.Navigate(address))
}

func (b tab) click(selector string) {
	b.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

func (b tab) choose(menu, label string) {
	b.Helper()
	b.value(fmt.Sprintf(`(menu => {
		menu.selectedIndex = [...menu.options].findIndex(option => option.text.startsWith(%q));
		menu.dispatchEvent(new Event("change", {bubbles: true}));
	})(document.querySelector("[name=%s]"))`, label, menu))
}

func editor(field string) string {
	return fmt.Sprintf("section:not([hidden]) > [data-field=%s] .cm-content", field)
}

// paste replaces a field's text.
func (b tab) paste(field, text string) {
	b.Helper()
	b.do(chromedp.Focus(chromedp.CSS(editor(field))))
	if _, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{
		Type: input.DispatchKeyEventTypeKeyDown, Key: "a", Modifiers: int64(chromedp.ModifierCtrl),
	}); err != nil {
		b.Fatal(err)
	}
	b.value(fmt.Sprintf(`(clipboardData => {
		clipboardData.setData("text/plain", %q);
		document.activeElement.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
	})(new DataTransfer())`, text))
}

func (b tab) resize(width int64, scheme string) {
	b.Helper()
	b.do(chromedp.EmulateViewport(width, 720))
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}); err != nil {
		b.Fatal(err)
	}
}

// look checks the layout on a phone and on a desk. With LOCKSCOPE_SCREENSHOTS set to a folder, it leaves pictures there.
func (b tab) look(name string) {
	b.Helper()
	for _, screen := range []struct {
		width         int64
		scheme, paper string
	}{{360, "dark", "rgb(15, 19, 25)"}, {1280, "light", "rgb(255, 255, 255)"}} {
		b.resize(screen.width, screen.scheme)
		for _, window := range []string{"window", frame + ".contentWindow"} {
			b.await("(w => w.getComputedStyle(w.document.body).backgroundColor)("+window+")", screen.paper)
			b.equal("(w => w.document.documentElement.scrollWidth <= w.innerWidth)("+window+")", "true")
		}
		if screen.width == 360 {
			b.await("(w => w.document.documentElement.scrollHeight <= w.innerHeight)("+frame+".contentWindow)", "true")
		}
		if folder := os.Getenv("LOCKSCOPE_SCREENSHOTS"); folder != "" {
			picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			if err == nil {
				err = os.WriteFile(filepath.Join(folder, fmt.Sprintf("playground-%s-%d.png", name, screen.width)), picture, 0o666)
			}
			if err != nil {
				b.Fatal(err)
			}
		}
	}
}
