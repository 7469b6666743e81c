package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/sourcegraph/jsonrpc2"
)

func TestAnEditorGetsWhatLintPrints(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("../../examples/shop")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(dir)
	if output, code := shell(t, "lockscope init"); code != exitAnswered {
		t.Fatal(output)
	}
	near, far := net.Pipe()
	exited, published := make(chan int), make(chan []string, 16)
	go func() { exited <- run([]string{"lsp", "--stdio"}, far, far, io.Discard) }()
	conn := jsonrpc2.NewConn(t.Context(), jsonrpc2.NewBufferedStream(near, jsonrpc2.VSCodeObjectCodec{}),
		jsonrpc2.HandlerWithError(func(_ context.Context, _ *jsonrpc2.Conn, r *jsonrpc2.Request) (any, error) {
			var p struct {
				Diagnostics []struct {
					Range         struct{ Start struct{ Line, Character int } }
					Code, Message string
				}
			}
			err := json.Unmarshal(*r.Params, &p)
			var lines []string
			for _, d := range p.Diagnostics {
				lines = append(lines, fmt.Sprintf("%d:%d %s %s", d.Range.Start.Line+1, d.Range.Start.Character+1, d.Code, d.Message))
			}
			if lines != nil {
				published <- lines
			}
			return nil, err
		}))
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(conn.Call(t.Context(), "initialize", struct{}{}, nil))
	for _, name := range []string{"queries.sql", "OrderMapper.xml"} {
		output, _ := shell(t, "lockscope lint -f json "+name)
		var report struct {
			Findings []struct {
				Line, Column        int
				Rule, Message, Help string
			}
		}
		must(json.Unmarshal([]byte(output), &report))
		var want []string
		for _, f := range report.Findings {
			want = append(want, fmt.Sprintf("%d:%d %s %s\nhelp: %s", f.Line, f.Column, f.Rule, f.Message, f.Help))
		}
		text, err := os.ReadFile(name)
		must(err)
		address := url.URL{Scheme: "file", Path: "/" + filepath.ToSlash(filepath.Join(dir, name))}
		document := map[string]any{"textDocument": map[string]string{"uri": address.String(), "text": string(text)}}
		must(conn.Notify(t.Context(), "textDocument/didOpen", document))
		select {
		case got := <-published:
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("%s\n%s", name, diff)
			}
		case <-time.After(time.Minute):
			t.Fatalf("%s has no diagnostics", name)
		}
		must(conn.Notify(t.Context(), "textDocument/didClose", document))
	}
	must(conn.Call(t.Context(), "shutdown", nil, nil))
	must(conn.Notify(t.Context(), "exit", nil))
	if code := <-exited; code != exitAnswered {
		t.Errorf("exit code %d", code)
	}
}
