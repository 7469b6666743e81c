//go:build browser

package site

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"lockscope/playground/internal/ask"
)

func TestBrowserPlayground(t *testing.T) {
	b := newTab(t, nil)
	b.open(b.home)
	b.answered("the bug: a unique range")
	b.look("opening")
	b.step("typing", typing)
	b.step("errors", placedErrors)
	b.step("scenario", playing)
	b.step("report", report)
	b.step("stopping", stopping)
	b.step("deep nesting", deepNesting)
	b.step("link", sharing)
	b.step("markup in a link", markupInALink)
	b.step("damaged links", damagedLinks)
	b.step("keyboard", keyboard)
	b.requests.Range(func(request, _ any) bool {
		if !slices.Contains([]any{"GET ", "GET app.js", "GET app.css", "GET worker.js", "GET analyzer.wasm.gz"}, request) {
			t.Errorf("the page sent %s", request)
		}
		return true
	})
}

func typing(b tab) {
	b.choose("engine", "MySQL 8.4")
	b.answered("would also lock X next-key (15, 20]")
	b.choose("isolation", "READ COMMITTED")
	b.answered("MySQL 8.4, READ COMMITTED")
	b.choose("example", "Optimization 2")
	b.answered("(5, 10)")
	b.do(chromedp.Focus(chromedp.CSS(editor("input"))), chromedp.KeyEvent(kb.End+kb.End+kb.Backspace+"17"))
	b.answered("(15, 20)")
	b.equal(frame+`.contentDocument.querySelector("figure svg").textContent.includes("(15, 20)")`, "true")
	b.equal(`document.querySelector("#example").selectedIndex`, "0")
	b.paste("against", "INSERT INTO test VALUES (16, 0, 0)")
	b.answered("session B: blocked")
}

func placedErrors(b tab) {
	b.choose("example", "A secondary index")
	b.answered("test.c")
	b.paste("input", "DELETE FROM test\nWHERE /* 🔒 */ col9 = 1")
	b.await(status, `Unknown column "col9"`)
	b.equal(marked, "col9")
	b.look("error")
	b.click(".status button")
	b.await("getSelection()", "col9")
	b.do(chromedp.KeyEvent("col2"))
	b.answered("full scan")
	b.equal(marked, "undefined")
}

func playing(b tab) {
	b.click("[value=run]")
	b.answered("Step 6 of 6")
	b.look("scenario")
	b.value(frame + ".focus()")
	b.do(chromedp.KeyEvent(kb.ArrowLeft))
	b.await(page, "Step 5 of 6")
	b.choose("example", "Two scans in opposite")
	b.answered("1 deadlock in")
	b.look("orders")
	b.click("[data-job=run] [type=checkbox]")
	b.answered("Step 1 of 2")
}

func report(b tab) {
	b.click("[value=deadlock]")
	b.answered("uq_login")
	b.look("report")
	b.click("[data-job=deadlock] [type=checkbox]")
	b.answered("cure:")
}

// endless has more orders than the budget.
func endless() (scenario string) {
	for _, session := range "ABCDEF" {
		scenario += strings.Repeat(fmt.Sprintf("UPDATE test SET col2 = col2 + 1; -- %c\n", session), 4)
	}
	return scenario
}

func stopping(b tab) {
	b.choose("example", "Two scans in opposite")
	b.paste("input", endless())
	b.await(status, "Tried")
	b.look("searching")
	b.click(".status button")
	b.await(state, "stopped")
	b.click(".status button")
	b.await(status, "Tried")
	b.paste("input", "DELETE FROM test; -- A") // typing overtakes a search, too
	b.answered("No deadlock on these rows")
}

// deepNesting comes close to the analyzer's limit, on the small stack of a worker.
func deepNesting(b tab) {
	b.choose("example", "A secondary index")
	b.paste("input", "DELETE FROM test WHERE id = "+strings.Repeat("(0 + ", 450)+"12"+strings.Repeat(")", 450))
	b.answered("unique lookup")
}

func sharing(b tab) {
	b.choose("example", "Does this block that?")
	b.choose("engine", "MariaDB 11.8")
	b.choose("isolation", "SERIALIZABLE")
	b.paste("tables", "CREATE TABLE test (id INT PRIMARY KEY, a INT, b INT); -- é🔒\nINSERT INTO test VALUES (3, 3, 3), (99, 9, 9);")
	b.answered("(3, 99)")
	b.click("#copy")
	b.await(`document.querySelector("#copy").innerText !== "Copy link"`, "true")
	const screen = `document.querySelector(".inputs").innerText + ` + page
	want, link := b.value(screen), b.value("location.href")
	b.do(chromedp.Reload())
	b.answered("(3, 99)")
	b.click("[value=run]")
	b.answered("No deadlock on these rows") // a reload keeps the other tabs
	b.open(link)
	b.answered("MariaDB 11.8, SERIALIZABLE")
	b.equal(screen, want)
}

func (b tab) fragment(request any) string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	if err := errors.Join(json.NewEncoder(w).Encode(request), w.Close()); err != nil {
		b.Fatal(err)
	}
	return "#v1=" + base64.RawURLEncoding.EncodeToString(packed.Bytes())
}

func (b tab) follow(fragment string) { b.value(fmt.Sprintf("location.hash = %q", fragment)) }

func markupInALink(b tab) {
	const markup = `</script><img src=x onerror=top.ran=1>`
	tables := "CREATE TABLE t (k VARCHAR(99) PRIMARY KEY); INSERT INTO t VALUES ('" + markup + "');"
	for shownIn, request := range map[string]ask.Request{
		page:   {Job: ask.Run, Tables: tables, Input: "name: " + markup + "\nsteps:\n  - A: BEGIN\n  - A: DELETE FROM t"},
		status: {Job: ask.Explain, Tables: tables, Input: "DELETE FROM `" + markup + "`"},
	} {
		b.follow(b.fragment(request))
		b.await(shownIn, markup)
		b.equal(`[window.ran, document.querySelectorAll("img[src]").length, `+frame+`.contentDocument.images.length]`, ",0,0")
	}
}

func damagedLinks(b tab) {
	whole := b.fragment(ask.Request{Job: ask.Explain, Input: "SELECT 1"})
	for _, fragment := range []string{whole[:len(whole)-9], "#v2=x", b.fragment(nil), b.fragment(ask.Request{Job: ask.Run, Engine: "oracle"})} {
		b.follow(fragment)
		b.await(`document.querySelector("#damaged").hidden`, "false")
		b.click("#damaged button")
	}
}

func keyboard(b tab) {
	b.choose("example", "A range of the primary key")
	b.answered("the bug")
	b.do(chromedp.Focus(chromedp.CSS("[value=explain]")))
	for _, want := range []string{"copy", "example", "engine", "isolation", "Statement", "Against it", "Tables", "Licences", "page"} {
		b.do(chromedp.KeyEvent(kb.Tab))
		b.await("(e => e.id || e.name || e.ariaLabel || e.innerText)(document.activeElement)", want)
	}
	b.do(chromedp.Focus(chromedp.CSS("[value=explain]")), chromedp.KeyEvent(kb.ArrowRight))
	b.await(`document.querySelector("[data-job=run]").hidden`, "false")
}

func TestBrowserPlaygroundWithoutItsAnalyzer(t *testing.T) {
	var missing atomic.Value
	missing.Store("analyzer.wasm.gz")
	b := newTab(t, func(w http.ResponseWriter, r *http.Request) bool {
		if path.Base(r.URL.Path) == missing.Load() {
			http.Error(w, "", http.StatusServiceUnavailable)
			return true
		}
		if path.Ext(r.URL.Path) == ".gz" {
			w.Header().Set("Content-Encoding", "gzip") // as some servers do
		}
		return false
	})
	b.open(b.home)
	b.await(status, "could not be loaded")
	b.await(page, "the bug: a unique range")
	missing.Store("worker.js")
	b.choose("engine", "MySQL 8.4")
	b.await(status, "The analyzer stopped")
	missing.Store("")
	b.choose("engine", "MySQL 9")
	b.answered("would also lock")
}
