package lsp

import (
	"context"
	"encoding/json"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/sourcegraph/jsonrpc2"

	"lockscope/internal/hostfs"
)

const (
	settings = "schema: schema.sql\nengine: mysql-8.4\n"
	tables   = `CREATE TABLE orders (id INT PRIMARY KEY, customer INT, phone VARCHAR(20), note VARCHAR(50), total INT, created DATETIME,
  KEY (customer), KEY (phone), KEY (created));
`
	scan = "UPDATE orders SET total = 0 WHERE note = 1"
)

type files = map[string]string

// editor speaks the protocol to a server in this process.
type editor struct {
	*testing.T
	dir    string
	conn   *jsonrpc2.Conn
	served chan error

	buffers  files
	versions map[string]int

	mu        sync.Mutex
	published map[uri]publishParams
}

func connect(t *testing.T, saved files) *editor {
	t.Helper()
	e := &editor{T: t, dir: t.TempDir(), served: make(chan error, 1), buffers: files{}, versions: map[string]int{}, published: map[uri]publishParams{}}
	e.dir, _ = filepath.EvalSymlinks(e.dir)
	for name, content := range saved {
		e.write(name, content)
	}
	near, far := net.Pipe()
	go func() {
		e.served <- Serve(far, far, Options{FS: hostfs.FS{}, Log: io.Discard, Tracked: func(string) func(string) bool { return nil }})
	}()
	e.conn = jsonrpc2.NewConn(t.Context(), jsonrpc2.NewBufferedStream(near, jsonrpc2.VSCodeObjectCodec{}), e)
	return e
}

// start opens a project, which has the usual settings and schema unless it is given others, or "".
func start(t *testing.T, saved files) *editor {
	t.Helper()
	all := files{".lockscope.yaml": settings, "schema.sql": tables}
	for name, content := range saved {
		if all[name] = content; content == "" {
			delete(all, name)
		}
	}
	e := connect(t, all)
	e.call("initialize", json.RawMessage(`{"rootUri": "`+string(e.uri(""))+`", "capabilities": {"textDocument": {"hover": {"contentFormat": ["markdown"]}},
		"workspace": {"workspaceEdit": {"documentChanges": true, "resourceOperations": ["create"]}}}}`), nil)
	return e
}

func (e *editor) Handle(_ context.Context, _ *jsonrpc2.Conn, r *jsonrpc2.Request) {
	if p, err := paramsOf[publishParams](r); err == nil && r.Method == "textDocument/publishDiagnostics" {
		e.mu.Lock()
		defer e.mu.Unlock()
		e.published[p.URI] = p
	}
}

func (e *editor) uri(name string) uri {
	if strings.HasPrefix(name, "untitled:") {
		return uri(name)
	}
	return uriOf(hostfs.Inside(filepath.Join(e.dir, name)))
}

func (e *editor) write(name, content string) {
	e.Helper()
	name = filepath.Join(e.dir, name)
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		e.Fatal(err)
	}
	if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
		e.Fatal(err)
	}
}

func (e *editor) call(method string, params, result any) {
	e.Helper()
	if err := e.conn.Call(e.Context(), method, params, result); err != nil {
		e.Fatalf("%s: %v", method, err)
	}
}

type object = map[string]any

func (e *editor) notify(method string, params any) {
	e.Helper()
	if err := e.conn.Notify(e.Context(), method, params); err != nil {
		e.Fatalf("%s: %v", method, err)
	}
}

// set opens or changes a buffer, and returns the diagnostics of that version.
func (e *editor) set(name, content string) []diagnostic {
	e.Helper()
	e.versions[name]++
	id := object{"uri": e.uri(name), "version": e.versions[name]}
	if _, isOpen := e.buffers[name]; isOpen {
		e.notify("textDocument/didChange", object{"textDocument": id, "contentChanges": []object{{"text": content}}})
	} else {
		if id["text"] = content; strings.HasPrefix(name, "untitled:") {
			id["languageId"] = "sql"
		}
		e.notify("textDocument/didOpen", object{"textDocument": id})
	}
	e.buffers[name] = content
	return e.await(name, func(p publishParams) bool { return p.Version != nil && *p.Version == e.versions[name] })
}

func (e *editor) close(name string) {
	e.Helper()
	delete(e.buffers, name)
	e.notify("textDocument/didClose", object{"textDocument": object{"uri": e.uri(name)}})
}

func (e *editor) await(name string, wanted func(publishParams) bool) []diagnostic {
	e.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(200 * time.Microsecond) {
		e.mu.Lock()
		p, found := e.published[e.uri(name)]
		e.mu.Unlock()
		if found && wanted(p) {
			return p.Diagnostics
		} else if time.Now().After(deadline) {
			e.Fatalf("%s still has %+v", name, p.Diagnostics)
		}
	}
}

func codes(all []diagnostic) string {
	var list []string
	for _, d := range all {
		list = append(list, d.Code)
	}
	return strings.Join(list, " ")
}

func (e *editor) awaitCodes(name, want string) {
	e.Helper()
	e.await(name, func(p publishParams) bool { return codes(p.Diagnostics) == want })
}

func (e *editor) hover(name string, at position) string {
	e.Helper()
	var h hover
	e.call("textDocument/hover", object{"textDocument": object{"uri": e.uri(name)}, "position": at}, &h)
	return h.Contents.Value
}

func (e *editor) actions(name string, at span) (all []codeAction) {
	e.Helper()
	e.call("textDocument/codeAction", object{"textDocument": object{"uri": e.uri(name)}, "range": at}, &all)
	return all
}

// apply makes an action's edits in a buffer, which it opens if need be, and returns its name.
func (e *editor) apply(action codeAction) (name string) {
	e.Helper()
	c := action.Edit.DocumentChanges[len(action.Edit.DocumentChanges)-1]
	name = strings.TrimPrefix(string(c.TextDocument.URI), string(e.uri(""))+"/")
	content, isOpen := e.buffers[name]
	if !isOpen && action.Edit.DocumentChanges[0].Kind != "create" {
		saved, err := os.ReadFile(filepath.Join(e.dir, name))
		if content = string(saved); err != nil {
			e.Fatal(err)
		}
	}
	for _, edit := range slices.Backward(c.Edits) {
		before, _, after := cut(content, edit.Range)
		content = before + edit.NewText + after
	}
	e.set(name, content)
	return name
}

// cut splits a text at a range as an editor would, without the server's own arithmetic.
func cut(content string, r span) (before, inside, after string) {
	units := utf16.Encode([]rune(content))
	index := func(p position) (i int) {
		for line := 0; line < p.Line; i++ {
			if units[i] == '\n' || units[i] == '\r' && (i+1 == len(units) || units[i+1] != '\n') {
				line++
			}
		}
		return i + p.Character
	}
	start, end := index(r.Start), index(r.End)
	return string(utf16.Decode(units[:start])), string(utf16.Decode(units[start:end])), string(utf16.Decode(units[end:]))
}
