package main

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"lockscope/render"
)

// progress keeps one line of a terminal up to date, once work has taken a second.
type progress struct {
	out   io.Writer // nil unless standard error is a terminal
	due   time.Time
	shown bool
}

func newProgress(cmd *cobra.Command) *progress {
	p := &progress{due: time.Now().Add(time.Second)}
	if _, ok := terminal(cmd.ErrOrStderr()); ok {
		p.out = cmd.ErrOrStderr()
	}
	return p
}

func (p *progress) show(text func() string) {
	const interval = 100 * time.Millisecond
	if p.out != nil && time.Now().After(p.due) {
		fmt.Fprintf(p.out, "\r\x1b[K%s", render.Escape(text()))
		p.due, p.shown = time.Now().Add(interval), true
	}
}

func (p *progress) clear() {
	if p.shown {
		fmt.Fprint(p.out, "\r\x1b[K")
	}
	p.shown = false
}

// loading is for analyze.Options.Progress.
func (p *progress) loading(file string, done float64) {
	p.show(func() string { return fmt.Sprintf("loading %s: %.0f%%", file, 100*done) })
}
