package collide

import (
	"slices"
	"strings"

	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/server"
	"lockscope/internal/parse"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// actor plays a run with one binding in a session.
type actor struct {
	*run
	world   *world
	numbers []int
	// side is 0 for A and 1 for B.
	side    int
	session *server.Session
	// next is the statement to send. outcomes has those of the earlier ones.
	next     int
	outcomes map[*statement]server.Outcome
}

// valueOf is false for a variable whose statement has returned or inserted no such row.
func (a *actor) valueOf(v *variable, c *column) (schema.Value, bool) {
	switch v.source {
	case own:
		mine := [2][]int{{11, 12, 13}, {17, 18, 19}}[a.side]
		return a.world.value(c, mine[slices.Index(v.domain.variables, v)%len(mine)]), true
	case generated:
		id := a.outcomes[v.from[0]].FirstID
		return schema.UintValue(id + uint64(v.nth)), id != 0
	case returned:
		var values []schema.Value
		for _, read := range v.from {
			for _, row := range a.outcomes[read].Rows {
				values = append(values, row[a.fieldFor(read, v)])
			}
		}
		if v.nth >= len(values) {
			return schema.Value{}, false
		}
		return values[v.nth], !values[v.nth].IsNull()
	case chosen:
	}
	return a.world.value(c, a.numbers[v.number]), true
}

// sql writes a statement with values. It is false if the program would not send it, for want of a row.
func (a *actor) sql(s *statement) (sql string, sends bool) {
	sends = true
	sql = s.fill(func(slot *slot) string {
		text, found := a.text(slot)
		sends = sends && found
		return text
	})
	return sql, sends
}

func (a *actor) text(s *slot) (string, bool) {
	var v schema.Value
	c, found := s.column, true
	constant, isConstant := a.constant(s)
	switch {
	case s.sameRow != nil && s.sameRow.source != chosen:
		return parse.Quoted(c.Name), true
	case s.sameRow != nil:
		v = a.world.cell(c, a.numbers[s.sameRow.number])
	case s.variable != nil:
		v, found = a.valueOf(s.variable, c)
	case s.known && (!a.Logged || s.isLimit()):
		return s.in.SQL[s.Start:s.End], true
	case isConstant:
		v = constant
	case c == nil && s.known:
		return standIn(s.Literal), true
	case c == nil:
		return "1", true
	default:
		v = a.usualValue(s)
	}
	if s.use == pattern && s.known && strings.Contains(s.Value, "%") {
		v = schema.TextValue(map[bool]string{true: "%"}[s.Value[0] == '%'] + v.Text() + "%")
	}
	return written(v), found
}

// usualValue is one that lets the main rows pass a test, or that changes them.
func (a *actor) usualValue(s *slot) schema.Value {
	c, n := s.column, firstRow+1
	isClosed := slices.ContainsFunc(s.in.slots, func(other *slot) bool { return other.column == c && other.role == expr.UpperBound })
	// Only a range that decides how much of the table is read has to be narrow.
	decides := c.kind == key && !slices.ContainsFunc(s.in.slots, func(other *slot) bool { return other.variable != nil && other.searches() })
	switch {
	case decides && a.fillsRange(c): // it looks for a row in a range, finds none, and inserts one
		n = map[expr.Role]int{expr.LowerBound: lowInGap - 1, expr.Point: inGap, expr.UpperBound: alsoInGap + 1}[s.role]
	case s.role == expr.UpperBound:
		n = map[bool]int{true: pastSecond, false: highest}[decides]
	case s.role == expr.LowerBound:
		n = map[bool]int{true: beforeLast, false: lowest}[decides && !isClosed]
	case s.searches():
		return a.world.cell(c, firstRow)
	case c.kind == label:
		return a.world.cell(c, firstFiller)
	case c.kind == key:
		n = highest
	}
	return a.world.madeUp(c.Type, n)
}

// fillsRange reports whether the run searches a column between two bounds, and inserts a value for it.
func (r *run) fillsRange(c *column) bool {
	roles := map[expr.Role]bool{}
	for s := range r.slots() {
		roles[s.role] = roles[s.role] || s.column == c && (s.role != expr.Point || s.use == inserted)
	}
	return roles[expr.LowerBound] && roles[expr.Point] && roles[expr.UpperBound]
}

// addsMissing reports whether an INSERT IGNORE follows the DELETE of a list from its table. The program has worked out what is missing.
func (r *run) addsMissing(insert *statement) bool {
	return r.Logged && insert.target() != nil && insert.outline.Insertion.Ignore && slices.ContainsFunc(r.statements, func(s *statement) bool {
		return s.at.Statement < insert.at.Statement && s.deletes() && s.outline.Change.Targets[0].Table == insert.target() &&
			sqltext.HasWord(s.SQL, "in")
	})
}

// note keeps how the last statement has ended, and reports whether the run goes on.
func (a *actor) note(s *statement) bool {
	outcome := a.session.Outcome
	a.outcomes[s] = outcome
	return outcome.Err == nil || sqlerr.CodeOf(outcome.Err) == sqlerr.DuplicateKey && (s.MayFail || a.turnsToRow(s))
}

// turnsToRow reports whether a logged INSERT is followed by a statement on the row with its key, as it is once it has failed.
func (r *run) turnsToRow(insert *statement) bool {
	next := slices.Index(r.statements, insert) + 1
	if !r.Logged || next == len(r.statements) {
		return false
	}
	return slices.ContainsFunc(insert.slots, func(stored *slot) bool {
		return stored.variable != nil && stored.column.distinct && stored.variable.first() == stored &&
			stored.variable.has(func(s *slot) bool { return s.in == r.statements[next] && s.column == stored.column && s.use == sought })
	})
}
