package play

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/server"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

func (p *Player) Caveat(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(p.Result.Caveats, text) {
		p.Result.Caveats = append(p.Result.Caveats, text)
	}
}

func (p *Player) noteFeature(feature parse.Feature) {
	switch {
	case accepts(p.Engine, feature):
	case feature == parse.OptimizerHints:
		p.Caveat("%s ignores index hints in /*+ … */, and so does this answer.", p.Engine.Title)
	case feature == parse.ForShare:
		p.Caveat("%s refuses FOR SHARE; this is what its LOCK IN SHARE MODE locks.", p.Engine.Title)
	default:
		p.Caveat("%s refuses %s; this is what the same statement locks when written without it.", p.Engine.Title, feature)
	}
}

func (p *Player) NoteOutcome(outcome server.Outcome) {
	if outcome.UsedNow {
		p.Caveat("NOW() is taken to be %s UTC.", p.Now.UTC().Format(time.DateTime))
	}
	if since := p.Engine.PrimaryDuplicateSparesGapSince; outcome.CheckedPrimaryDuplicate && p.Release.Number < since {
		p.Caveat("This holds from release %s. Earlier ones also lock the gap before a duplicate primary key, and so can wait or deadlock where this does not.",
			sqltext.Version{Number: since})
	}
	for _, assumption := range outcome.Assumptions {
		p.Caveat("%s", assumption)
	}
	p.noteZone(outcome)
	for _, plan := range outcome.Plans {
		for _, departure := range plan.Departures {
			p.Caveat("%s", departure)
		}
		for _, doubt := range plan.Doubts {
			p.Caveat("The server may instead use %s.", doubt)
		}
	}
	for _, table := range outcome.Tables {
		p.noteTable(table, outcome.Affected != nil)
	}
}

// noteZone speaks where a TIMESTAMP decides what is locked, and its zone is not what the keys show or is not known.
func (p *Player) noteZone(outcome server.Outcome) {
	zone := cmp.Or(outcome.Zone, p.Now.Location())
	if zone == time.UTC && (!p.SetsZone || p.TimeZone != "" || p.setsZone) {
		return
	}
	matters := outcome.Affected != nil && outcome.Plans == nil && slices.ContainsFunc(outcome.Tables, func(t *schema.Table) bool {
		return len(t.Rows) > 0 && slices.ContainsFunc(t.Columns, func(c *schema.Column) bool { return c.Type.IsZoned() && t.IsIndexed(c) })
	})
	for _, plan := range outcome.Plans {
		for _, condition := range plan.Block.Where {
			expr.Walk(condition, func(e expr.Expr) {
				column, ok := e.(expr.Column)
				matters = matters || ok && column.Type.IsZoned() &&
					slices.ContainsFunc(outcome.Tables, func(t *schema.Table) bool { return len(t.Rows) > 0 })
			})
		}
	}
	switch {
	case !matters:
	case zone == time.UTC:
		p.Caveat("Times are compared with TIMESTAMP columns in UTC. If your sessions have another zone, give it with --time-zone.")
	default:
		p.Caveat("The session's time zone is %s. TIMESTAMP keys are shown as they are stored, in UTC.", zone)
	}
}

// NoteStatement says what of a statement's text the engine would not take, or lockscope does not follow.
func (p *Player) NoteStatement(statement parse.Parsed) {
	for _, feature := range statement.Features {
		p.noteFeature(feature)
	}
	for _, note := range statement.Notes {
		if p.Engine.CommentHints || !slices.Contains(statement.Features, parse.OptimizerHints) {
			p.Caveat("%s", note)
		}
	}
	if statement.Doubt != "" {
		p.Caveat("%s", statement.Warning())
	}
	if set, ok := statement.Tree.(*syntax.Set); ok {
		p.setsZone = p.setsZone || slices.ContainsFunc(set.Settings, func(s syntax.Setting) bool { return s.Name == "time_zone" })
	}
}

func (p *Player) NoteOutline(o *exec.Outline) {
	outcome := server.Outcome{Result: exec.Result{Plans: o.Plans}}
	for _, source := range o.Sources {
		if outcome.Tables = append(outcome.Tables, source.Table); source.Written {
			outcome.Affected = new(0)
		}
	}
	p.NoteOutcome(outcome)
}

func (p *Player) noteTable(table *schema.Table, writes bool) {
	if doubt := p.Catalog.Doubt(table.Name); doubt != "" {
		p.marked = p.marked || p.Catalog.Faults(table.Name) != nil
		p.Caveat("%s", doubt)
	}
	if column := table.GuessedHash(); column != nil {
		p.Caveat("%s is partitioned by KEY on %s, whose hash is not modelled. A row's partition, and so its neighbours, may differ on a server.",
			table.Name, column.Name)
	}
	if writes && table.OtherIndexes != nil {
		p.Caveat("%s has indexes that are no plain B-trees (%s). Locks in them are left out.", table.Name,
			strings.Join(table.OtherIndexes, ", "))
	}
}

// NoteSchema adds what loading assumed or left out. It comes after the steps, whose tables it need not repeat.
func (p *Player) NoteSchema() {
	for _, note := range slices.Concat(p.Headers.Notes, p.Loader.Notes) {
		p.Caveat("%s", note)
	}
	for _, source := range p.Sources {
		for _, note := range source.Notes {
			p.Caveat("%s", note)
		}
	}
	if len(p.Skipped) > 0 && !p.marked {
		p.Caveat("Of the schema's statements, %d could not be applied. None names a table used here. The first: %v", len(p.Skipped),
			p.Skipped[0])
	}
}
