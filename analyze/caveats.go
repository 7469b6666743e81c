package analyze

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/server"
	"lockscope/internal/parse"
	"lockscope/schema"
)

func (p *player) caveat(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(p.result.Caveats, text) {
		p.result.Caveats = append(p.result.Caveats, text)
	}
}

func (p *player) noteFeature(feature parse.Feature) {
	switch {
	case accepts(p.Engine, feature):
	case feature == parse.OptimizerHints:
		p.caveat("%s ignores index hints in /*+ … */, and so does this answer.", p.Engine.Title)
	case feature == parse.ForShare:
		p.caveat("%s refuses FOR SHARE; this is what its LOCK IN SHARE MODE locks.", p.Engine.Title)
	default:
		p.caveat("%s refuses %s; this is what the same statement locks when written without it.", p.Engine.Title, feature)
	}
}

func (p *player) noteOutcome(outcome server.Outcome) {
	if outcome.UsedNow {
		p.caveat("NOW() is taken to be %s UTC.", p.Now.Format(time.DateTime))
	}
	for _, plan := range outcome.Plans {
		for _, doubt := range plan.Doubts {
			p.caveat("The server may instead use %s.", doubt)
		}
	}
	for _, table := range outcome.Tables {
		p.noteTable(table, outcome.Affected != nil)
	}
}

func (p *player) noteOutline(o *exec.Outline) {
	outcome := server.Outcome{Result: exec.Result{Plans: o.Plans}}
	for _, source := range o.Sources {
		if outcome.Tables = append(outcome.Tables, source.Table); source.Written {
			outcome.Affected = new(0)
		}
	}
	p.noteOutcome(outcome)
}

func (p *player) noteTable(table *schema.Table, writes bool) {
	if faults := p.Catalog.Faults(table.Name); faults != nil {
		p.marked = true
		p.caveat("%s", describeFaults(table.Name, faults))
	}
	if table.Partitioned {
		p.caveat("%s is partitioned, and is treated as one piece. Each partition really has its own indexes, gaps and supremum, and a search skips the partitions that cannot match.", table.Name)
	}
	if writes && table.Triggers != nil {
		p.caveat("%s has triggers (%s), which are not run. What they lock is left out.", table.Name, strings.Join(table.Triggers, ", "))
	}
	if writes && table.OtherIndexes != nil {
		p.caveat("%s has indexes that are no plain B-trees (%s). Locks in them are left out.", table.Name, strings.Join(table.OtherIndexes, ", "))
	}
}

func describeFaults(table string, faults []error) string {
	text := fmt.Sprintf("%s may differ from the real table, since a statement about it could not be applied: %v", table, faults[0])
	if len(faults) > 1 {
		text += fmt.Sprintf(" (and %d more)", len(faults)-1)
	}
	return text
}

// noteSchema adds what loading assumed or left out. It comes after the steps, whose tables it need not repeat.
func (p *player) noteSchema() {
	for _, source := range p.sources {
		for _, note := range source.Notes {
			p.caveat("%s", note)
		}
	}
	if len(p.Skipped) > 0 && !p.marked {
		p.caveat("Of the schema's statements, %d could not be applied. None names a table used here. The first: %v", len(p.Skipped), p.Skipped[0])
	}
}
