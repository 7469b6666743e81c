package render

import (
	"errors"
	"io"
	"strings"

	"lockscope/analyze"
)

// Error writes why there is no answer, with the offending line where there is one.
func Error(w io.Writer, err error) error {
	const context = 60 // characters shown on each side of the place
	return write(w, Style{}, func(p *page) {
		p.line(plain, "lockscope: %v", err)
		problem, ok := errors.AsType[*analyze.InputError](err)
		if !ok || problem.Before+problem.After == "" {
			return
		}
		untab := strings.NewReplacer("\t", " ").Replace
		before := []rune(untab(problem.Before[max(len(problem.Before)-4*context, 0):]))
		if len(before) > context {
			before = append([]rune("…"), before[len(before)-context:]...)
		}
		p.line(plain, "  %s%s", string(before), shorten(untab(problem.After[:min(len(problem.After), 8*context)]), context))
		p.line(plain, "  %s^", padding("", width(string(before))))
	})
}
