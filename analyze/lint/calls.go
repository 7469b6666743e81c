package lint

import (
	"cmp"
	"slices"

	"lockscope/internal/extract"
	"lockscope/rules"
)

// joinTransactions puts statements into the transactions that programs run them in. One that is in several is judged in each, by a copy.
func (l *linter) joinTransactions() {
	if l.inPrograms == nil {
		return
	}
	of := map[*extract.Unit][]*statement{}
	for _, s := range l.statements {
		of[s.unit] = append(of[s.unit], s)
	}
	step := 0
	for _, t := range l.inPrograms {
		l.transactions++
		level, _ := rules.ParseIsolation(t.Isolation)
		for _, unit := range t.Units {
			for _, s := range of[unit] {
				if s.inProgram {
					origin := s
					s = new(*s)
					s.origin, l.statements = origin, append(l.statements, s)
				}
				s.setting, s.inProgram = new(*s.setting), true
				if s.isolation = cmp.Or(level, l.isolation); s.variant == unit.Variants[0] {
					step++
					s.transaction, s.step = l.transactions, step
				}
			}
		}
	}
}

// mergeCopies gives each statement the worst that was found of its copies.
func (l *linter) mergeCopies() {
	l.statements = slices.DeleteFunc(l.statements, func(s *statement) bool {
		if o := s.origin; o != nil {
			if s.finding != nil && (o.finding == nil || !o.finding.Severity.AtLeast(s.finding.Severity)) {
				o.finding, o.concernsNamed = s.finding, s.concernsNamed
			}
			o.accepted, o.err, o.unplayed = o.accepted || s.accepted, cmp.Or(o.err, s.err), cmp.Or(o.unplayed, s.unplayed)
		}
		return s.origin != nil
	})
}
