package wording

import (
	"fmt"
	"time"

	"lockscope/analyze/internal/exec"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// WithPrograms is Locks, and then what the programs that the statement sets off may lock in the chosen tables.
func WithPrograms(tree syntax.Statement, o *exec.Outline, engine *rules.Engine, catalog *schema.Catalog, level rules.Isolation, now time.Time,
	chosen func(*schema.Table) bool) []string {
	sentences := Locks(o, engine, level, chosen)
	for _, reached := range exec.Reach(engine, catalog, o.SetsOff) {
		inner, err := reached.Outline(engine, o.ModeInside(tree), level, now)
		if err != nil {
			sentences = append(sentences, fmt.Sprintf("By %s, what cannot be told: %v", reached.Origin, err))
			continue
		}
		for _, sentence := range Locks(inner, engine, level, func(t *schema.Table) bool { return chosen(t) && catalog.Table(t.Name) != nil }) {
			sentences = append(sentences, fmt.Sprintf("By %s, if it runs: %s", reached.Origin, sentence))
		}
	}
	return sentences
}
