package lint

import (
	"cmp"
	"errors"
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/bug"
	"lockscope/analyze/internal/load"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/internal/wording"
	"lockscope/rules"
	"lockscope/schema"
	"lockscope/source"
)

// Inspection is a Report that has kept its statements, to describe them and to draft fixes.
type Inspection struct {
	*Report
	schema     []source.Source
	statements []*statement
}

// Inspect is Lint, for an editor.
func Inspect(p Project) (_ *Inspection, err error) {
	p.inspection = &Inspection{schema: p.Schema}
	if p.inspection.Report, err = Lint(p); err != nil {
		return nil, err
	}
	return p.inspection, nil
}

func (i *Inspection) keep(statements []*statement) {
	if i != nil {
		i.statements = slices.DeleteFunc(slices.Clone(statements), func(s *statement) bool { return s.context || s.logged != nil })
	}
}

// Point is a place between two characters. Line and Column count from 1, as a Position's do.
type Point struct{ Line, Column int }

func (p Point) compare(other Point) int { return cmp.Or(p.Line-other.Line, p.Column-other.Column) }

// Start is where it begins.
func (p Position) Start() Point { return Point{p.Line, p.Column} }

// End is after its last character.
func (p Position) End() Point { return Point{p.LastLine, p.EndColumn} }

// Description is how lint sees one form of a statement: whatever its values, with every table taken to be large.
type Description struct {
	Position
	SQL string
	// Case says when the statement takes this form; "" for the fullest.
	Case      string
	Isolation rules.Isolation
	// Unchecked is why it could not be judged. There is no plan then.
	Unchecked string
	Plan      []answer.Access
	// Locks has a sentence for each search. Changes says how DDL runs.
	Locks   []string
	Changes []answer.DDL
	Caveats []string
}

// Describe gives the innermost statement at a point, and another form of it if that has the finding.
// It has nothing for a statement such as BEGIN, which has no plan.
func (i *Inspection) Describe(file string, at Point) (forms []Description, err error) {
	defer bug.Guard(&err)
	var found *statement
	for _, s := range i.statements {
		p := s.position()
		if p.File == file && p.Start().compare(at) <= 0 && at.compare(p.End()) <= 0 &&
			(found == nil || s.variant == s.unit.Variants[0] && p.Start().compare(found.position().Start()) > 0) {
			found = s
		}
	}
	if found == nil || found.unit.MayBeProse && found.err != nil {
		return nil, nil
	}
	shown := []*statement{found}
	if other := slices.IndexFunc(i.statements, func(s *statement) bool { return s.unit == found.unit && s.finding != nil }); other >= 0 &&
		i.statements[other].variant != found.variant {
		shown = append(shown, i.statements[other])
	}
	for _, s := range shown {
		if d, says := s.describe(); says {
			forms = append(forms, d)
		}
	}
	return forms, nil
}

// replanned is a copy with its plan, which judging has let go of.
func (s *statement) replanned() *statement {
	again := new(*s)
	if again.err == nil {
		again.plan()
		again.restoreNumbers()
	}
	return again
}

func (s *statement) describe() (d Description, says bool) {
	s = s.replanned()
	d = Description{Position: s.position(), SQL: s.written(), Case: s.variant.Case, Isolation: s.isolation}
	if s.err != nil {
		d.Unchecked = s.err.Error()
		if problem, ok := errors.AsType[*source.Error](s.err); ok {
			d.Unchecked = problem.Message
		}
		return d, true
	}
	notes := &play.Player{Result: &answer.Result{}, Model: &play.Model{Loader: load.New(s.engine, now)}}
	notes.Catalog = s.catalog
	notes.NoteStatement(s.parsed)
	for _, v := range s.ran {
		if v.Refusal != nil {
			notes.Caveat("It fails on %s: %v", s.engine.Title, v.Refusal)
		} else {
			d.Changes = append(d.Changes, answer.DDL{Table: v.Table.Name, Way: v.Way, Clause: v.Clause, Reason: v.Reason, Instead: v.Instead})
		}
	}
	if s.outline != nil {
		d.Plan = play.DescribePlans(s.outline.Plans)
		d.Locks = s.locksInWords()
		notes.NoteOutline(s.outline)
	}
	for _, problem := range []error{s.unfollowed, s.unplayed} {
		if problem != nil {
			notes.Caveat("Not checked in full: %v", problem)
		}
	}
	if s.doubt != "" {
		notes.Caveat("%s", s.doubt)
	}
	d.Caveats = notes.Result.Caveats
	return d, s.outline != nil || s.ran != nil
}

func (s *statement) locksInWords() []string {
	sentences := wording.WithPrograms(s.parsed.Tree, s.outline, s.engine, s.catalog, s.isolation, now,
		func(t *schema.Table) bool { return t.Engine == schema.InnoDB })
	for _, source := range s.outline.Sources {
		if source.Derived == nil && source.Table.Engine != schema.InnoDB {
			sentences = append(sentences, source.Table.Name+": the whole table while it runs, since "+source.Table.Engine+" has no row locks.")
		}
	}
	return slices.Compact(sentences)
}

// written is the statement on one line, without what stands in for a program's lists.
func (s *statement) written() string {
	if s.part != nil {
		return excerpt(s.text.Text[s.part.Place.Offset-s.text.Place.Offset:])
	}
	return excerpt(s.text.Original())
}
