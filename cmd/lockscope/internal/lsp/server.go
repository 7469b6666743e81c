// Package lsp gives lint to editors, through the Language Server Protocol.
package lsp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sourcegraph/jsonrpc2"
)

// Options are what the server needs of the machine.
type Options struct {
	// FS has every file under its absolute path.
	FS fs.FS
	// Tracked gives a folder's project.Request.Tracked.
	Tracked func(dir string) func(path string) bool
	Version string
	// Log gets the faults of the connection itself.
	Log io.Writer
}

// ErrNoShutdown says that the client asked for an exit without a shutdown first.
var ErrNoShutdown = errors.New("exit without shutdown")

type phase int

const (
	starting phase = iota
	serving
	shutDown
)

type server struct {
	Options
	workspace
	// Only the goroutine that reads messages changes these.
	phase  phase
	client capabilities
	// exit gets the answer to an exit notification.
	exit chan error

	// current is replaced under changing, and each new one is announced on changed.
	current  atomic.Pointer[state]
	changing sync.Mutex
	changed  chan struct{}
	// touched says that the client has seen a change on the disk.
	touched chan struct{}
	// answering has the requests that are under way.
	answering sync.WaitGroup
}

type stream struct {
	io.Reader
	io.Writer
}

func (stream) Close() error { return nil }

// Serve answers one client, until that says exit or its input ends.
func Serve(in io.Reader, out io.Writer, options Options) error {
	s := &server{Options: options, workspace: workspace{disk: newDisk(options.FS), tracked: options.Tracked},
		exit: make(chan error, 1), changed: make(chan struct{}, 1), touched: make(chan struct{}, 1)}
	s.current.Store(&state{documents: map[uri]*document{}})
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	conn := jsonrpc2.NewConn(ctx, jsonrpc2.NewBufferedStream(stream{in, out}, jsonrpc2.VSCodeObjectCodec{}), s,
		jsonrpc2.SetLogger(log.New(options.Log, "lockscope: ", 0)))
	go s.publish(ctx, conn)
	go s.watch(ctx)
	<-conn.DisconnectNotify()
	select {
	case err := <-s.exit:
		return err
	default:
		return nil
	}
}

// Handle takes notifications in their order. Questions are answered beside it, from the state that they were asked in.
func (s *server) Handle(ctx context.Context, conn *jsonrpc2.Conn, r *jsonrpc2.Request) {
	if r.Notif {
		if r.Method == "exit" {
			if s.phase != shutDown {
				s.exit <- ErrNoShutdown
			}
			_ = conn.Close() // it can only have been closed already
		} else if s.phase == serving {
			if err := s.notified(r); err != nil {
				fmt.Fprintf(s.Log, "lockscope: %s: %v\n", r.Method, err)
			}
		}
		return
	}
	switch asked := s.current.Load(); {
	case s.phase == starting && r.Method == "initialize":
		reply(ctx, conn, r, func() (any, error) { return s.initialize(r) })
	case s.phase == starting:
		refuse(ctx, conn, r, codeNotInitialized, "initialize comes first")
	case s.phase == shutDown || r.Method == "initialize":
		refuse(ctx, conn, r, jsonrpc2.CodeInvalidRequest, "it is too late for "+r.Method)
	case r.Method == "shutdown":
		s.phase = shutDown
		s.answering.Wait()
		reply(ctx, conn, r, func() (any, error) { return nil, nil })
	case r.Method == "textDocument/hover" || r.Method == "textDocument/codeAction":
		s.answering.Go(func() { reply(ctx, conn, r, func() (any, error) { return s.answer(asked, r) }) })
	default:
		refuse(ctx, conn, r, jsonrpc2.CodeMethodNotFound, "there is no method "+r.Method)
	}
}

// reply and refuse fail only once the client has gone, which ends Serve.
func reply(ctx context.Context, conn *jsonrpc2.Conn, r *jsonrpc2.Request, answer func() (any, error)) {
	defer func() {
		if problem := recover(); problem != nil {
			refuse(ctx, conn, r, jsonrpc2.CodeInternalError, fmt.Sprint("internal error, which is a bug in lockscope: ", problem))
		}
	}()
	if result, err := answer(); errors.Is(err, errParams) {
		refuse(ctx, conn, r, jsonrpc2.CodeInvalidParams, err.Error())
	} else if err != nil {
		refuse(ctx, conn, r, jsonrpc2.CodeInternalError, err.Error())
	} else {
		_ = conn.Reply(ctx, r.ID, result)
	}
}

func refuse(ctx context.Context, conn *jsonrpc2.Conn, r *jsonrpc2.Request, code int64, message string) {
	_ = conn.ReplyWithError(ctx, r.ID, &jsonrpc2.Error{Code: code, Message: message})
}

var errParams = errors.New("the parameters cannot be read")

func paramsOf[T any](r *jsonrpc2.Request) (params T, err error) {
	if r.Params == nil {
		return params, errParams
	}
	if err := json.Unmarshal(*r.Params, &params); err != nil {
		return params, fmt.Errorf("%w: %w", errParams, err)
	}
	return params, nil
}

func (s *server) initialize(r *jsonrpc2.Request) (any, error) {
	type object = map[string]any
	const wholeText = 1
	p, err := paramsOf[initializeParams](r)
	if err != nil {
		return nil, err
	}
	if len(p.Folders) == 0 {
		p.Folders = []folder{{p.RootURI}}
	}
	s.phase, s.client = serving, p.Capabilities
	s.update(func(next *state) { next.folders = s.pathsOf(p.Folders) })
	return object{
		"serverInfo": object{"name": sourceName, "version": s.Version},
		"capabilities": object{
			"positionEncoding":   "utf-16",
			"textDocumentSync":   object{"openClose": true, "change": wholeText, "save": true},
			"hoverProvider":      true,
			"codeActionProvider": object{"codeActionKinds": []string{quickFix}},
			"workspace":          object{"workspaceFolders": object{"supported": true, "changeNotifications": true}},
		},
	}, nil
}

func (s *server) pathsOf(folders []folder) (paths []string) {
	for _, f := range folders {
		if dir := pathOf(s.FS, f.URI); dir != "" {
			paths = append(paths, dir)
		}
	}
	return paths
}

func (s *server) update(change func(next *state)) {
	s.changing.Lock()
	defer s.changing.Unlock()
	next := *s.current.Load()
	next.documents = maps.Clone(next.documents)
	change(&next)
	s.current.Store(&next)
	signal(s.changed)
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (s *server) notified(r *jsonrpc2.Request) error {
	switch r.Method {
	case "textDocument/didSave", "workspace/didChangeWatchedFiles":
		signal(s.touched)
	case "workspace/didChangeWorkspaceFolders":
		p, err := paramsOf[foldersParams](r)
		if err != nil {
			return err
		}
		removed := s.pathsOf(p.Event.Removed)
		s.update(func(next *state) {
			next.folders = slices.DeleteFunc(slices.Concat(next.folders, s.pathsOf(p.Event.Added)), func(dir string) bool { return slices.Contains(removed, dir) })
		})
	case "textDocument/didOpen", "textDocument/didChange", "textDocument/didClose":
		p, err := paramsOf[documentParams](r)
		if err != nil {
			return err
		}
		s.update(func(next *state) { s.synchronise(next, r.Method, p) })
	}
	return nil
}

func (s *server) synchronise(next *state, method string, p documentParams) {
	name := p.TextDocument.URI
	switch d := next.documents[name]; {
	case method == "textDocument/didOpen":
		if d = openDocument(s.FS, next.folders, p); d != nil {
			next.documents[name], next.last = d, name
		}
	case d == nil:
	case method == "textDocument/didChange":
		next.documents[name], next.last = d.changed(p), name
	default:
		delete(next.documents, name)
		if s.disk.refresh(func(file string) bool { return file == d.path }) { // the buffer has hidden what was saved
			next.saved++
		}
	}
}

func (s *server) answer(asked *state, r *jsonrpc2.Request) (result any, err error) {
	p, err := paramsOf[documentParams](r)
	d := asked.documents[p.TextDocument.URI]
	if err != nil || d == nil {
		return nil, err
	}
	s.with(asked, d, func(v *verdict) {
		if r.Method == "textDocument/hover" {
			result, err = v.hover(p.Position, s.client)
		} else if len(p.Context.Only) == 0 || slices.Contains(p.Context.Only, quickFix) {
			result = s.actions(v, p.Range, s.client)
		}
	})
	return result, err
}
