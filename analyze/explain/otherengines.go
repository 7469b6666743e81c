package explain

import (
	"slices"

	"lockscope/analyze/internal/play"
	"lockscope/rules"
)

// OtherEngines is a group of engines that agree with each other, and not with the explained one.
type OtherEngines struct {
	Engines []*rules.Engine
	Difference
}

func (t *transaction) otherEngines(q Question) (groups []OtherEngines) {
	rows := 0
	for _, table := range t.Catalog.Tables() {
		rows += table.Sample().Len()
	}
	if rows > comparedRows || len(q.SQL.Text) > comparedText {
		t.Caveat("Other engines are compared only for up to %d sample rows and %d KiB of SQL.", comparedRows, comparedText>>10)
		return nil
	}
	var members []*transaction
	for _, engine := range rules.Engines() {
		if engine.Name == t.Engine.Name {
			continue
		}
		q.Engine = engine.Name
		other, err := playOn(q)
		if err != nil {
			continue // it does not accept the SQL
		}
		d, differs := t.compare(other)
		if !differs {
			continue
		}
		at := slices.IndexFunc(members, func(member *transaction) bool { _, differs := member.compare(other); return !differs })
		if at < 0 {
			at, members, groups = len(groups), append(members, other), append(groups, OtherEngines{Difference: d})
		}
		groups[at].Engines = append(groups[at].Engines, engine)
	}
	return groups
}

func playOn(q Question) (*transaction, error) {
	m, err := play.Load(q.Schema, q.Rows, q.Options)
	if err != nil {
		return nil, err
	}
	statements, _, err := read(m, q)
	if err != nil {
		return nil, err
	}
	return transact(m, statements)
}
