package main

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"lockscope/render"
)

// progress keeps one line of a terminal up to date, once work has taken a second.
type progress struct {
	doing atomic.Pointer[string]
	// clear ends it, and takes the line away.
	clear func()
}

func newProgress(cmd *cobra.Command, doing string) *progress {
	const patience, interval, erase = time.Second, 100 * time.Millisecond, "\r\x1b[K"
	p, out := &progress{clear: func() {}}, cmd.ErrOrStderr()
	p.show(doing)
	if _, ok := terminal(out); !ok {
		return p
	}
	start, done, erased := time.Now(), make(chan struct{}), make(chan struct{})
	p.clear = func() { close(done); <-erased }
	go func() {
		defer close(erased)
		for wait := patience; ; wait = interval {
			select {
			case <-time.After(wait):
				fmt.Fprintf(out, "%s%s (%.0f s)", erase, render.Escape(*p.doing.Load()), time.Since(start).Seconds())
			case <-done:
				if wait != patience {
					fmt.Fprint(out, erase)
				}
				return
			}
		}
	}()
	return p
}

func (p *progress) show(doing string) { p.doing.Store(&doing) }

// loading is for analyze.Options.Progress.
func (p *progress) loading(file string, done float64) {
	p.show(fmt.Sprintf("loading %s: %.0f%%", file, 100*done))
	if done == 1 {
		p.show("locking")
	}
}
