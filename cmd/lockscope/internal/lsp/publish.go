package lsp

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/sourcegraph/jsonrpc2"
)

// pause is how long typing must rest before the documents that are not being typed in are judged again.
const pause = 150 * time.Millisecond

// publisher keeps the client's diagnostics up with the state. Changes that come during a run are taken together in the next.
type publisher struct {
	*server
	conn *jsonrpc2.Conn
	// shown has the documents that the client has diagnostics of, with the notes that came with those.
	shown map[uri][]string
}

func (s *server) publish(ctx context.Context, conn *jsonrpc2.Conn) {
	p := publisher{s, conn, map[uri][]string{}}
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.changed:
			p.catchUp(ctx, s.current.Load())
		}
	}
}

func (p publisher) catchUp(ctx context.Context, now *state) {
	for name := range p.shown {
		if now.documents[name] == nil {
			delete(p.shown, name)
			p.notify(ctx, "textDocument/publishDiagnostics", publishParams{URI: name, Diagnostics: []diagnostic{}})
		}
	}
	if d := now.documents[now.last]; d != nil {
		p.show(ctx, now, d)
	}
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(now.documents)), func(name uri) bool { return name == now.last })
	if len(others) == 0 {
		return
	}
	select {
	case <-time.After(pause):
	case <-p.changed:
		signal(p.changed)
	}
	for _, name := range others {
		if p.current.Load() != now || ctx.Err() != nil {
			return
		}
		p.show(ctx, now, now.documents[name])
	}
}

func (p publisher) show(ctx context.Context, now *state, d *document) {
	var found []diagnostic
	var notes []string
	p.with(now, d, func(v *verdict) {
		if found, notes = v.diagnostics(), v.notes; v.inspection != nil {
			notes = slices.Concat(notes, v.inspection.Caveats)
		}
	})
	if p.current.Load().documents[d.uri] != d { // its positions are those of a text that has gone
		return
	}
	p.notify(ctx, "textDocument/publishDiagnostics", publishParams{d.uri, &d.version, found})
	logged := slices.Concat(slices.Collect(maps.Values(p.shown))...)
	p.shown[d.uri] = notes
	for _, note := range notes {
		if !slices.Contains(logged, note) {
			p.notify(ctx, "window/logMessage", messageParams{severityInformation, note})
		}
	}
}

func (p publisher) notify(ctx context.Context, method string, params any) {
	_ = p.conn.Notify(ctx, method, params) // it fails only once the client has gone, which ends Serve
}
