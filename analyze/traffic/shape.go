package traffic

import (
	"bytes"
	"cmp"
	"strconv"
	"strings"

	"lockscope/internal/sqltext"
)

// comparison is a value of a statement that may be a key, under the name of its place: a column, or a position in VALUES.
type comparison struct{ place, value string }

// shaper writes a statement without its values, and with each list as long as one item.
type shaper struct {
	out   []byte
	order []comparison
	// groups are the open parentheses, above one for the statement itself.
	groups []group
	name   string
	// inValues is VALUES of an INSERT, and inSet SET of an UPDATE.
	inValues, inSet bool
}

type group struct {
	start int
	// inList says that it follows IN, and items counts its commas.
	inList bool
	items  int
	// sibling is where the last group within it starts and ends. arms are where the last two WHENs start.
	sibling, arms [2]int
}

const mostComparisons = 64

func shapeOf(sql string) (shape string, order []comparison) {
	s := shaper{out: make([]byte, 0, min(len(sql), 1024)), groups: make([]group, 1, 8)}
	lexer, end := sqltext.ValueLexer{Lexer: sqltext.Lexer{Text: sql}}, 0
	var before sqltext.Token
	for t, literal, isLiteral := lexer.Next(); t.Kind != sqltext.End; t, literal, isLiteral = lexer.Next() {
		if t.Is("when", "else", "end") {
			s.arm(t)
		}
		if t.Offset > end && len(s.out) > 0 {
			s.out = append(s.out, ' ')
		}
		switch {
		case isLiteral && before.Is("like") && strings.IndexAny(literal.Value, "%_") == 0:
			s.out = append(s.out, "'%?'"...) // no index serves such a pattern
		case isLiteral, t.Is("null") && (s.inValues || s.inSet && before.IsSymbol('=')):
			s.value(literal)
		default:
			s.token(t, before)
		}
		before, end = t, lexer.Offset
	}
	return string(s.out), s.order
}

func (s *shaper) value(literal sqltext.Literal) {
	g := &s.groups[len(s.groups)-1]
	if isTime := len(literal.Value) > 16 && literal.Value[13] == ':'; !s.inSet && !isTime && !g.inList && len(s.order) < mostComparisons {
		place := s.name
		if s.inValues {
			place = strconv.Itoa(g.items)
		}
		s.order = append(s.order, comparison{place, literal.Value})
	}
	if g.inList && string(bytes.TrimRight(s.out[g.start:], " ")) == "(?," {
		s.out = s.out[:g.start+1]
	}
	s.out = append(s.out, '?')
}

func (s *shaper) token(t, before sqltext.Token) {
	switch {
	case t.IsSymbol('('):
		s.groups = append(s.groups, group{start: len(s.out), inList: before.Is("in")})
	case t.IsSymbol(','):
		s.groups[len(s.groups)-1].items++
	case t.Is("values", "value") && len(s.groups) == 1 && !s.inSet:
		s.inValues = !before.Is("set", ",", "where", "and", "or", ".")
	case t.Is("set", "duplicate"):
		s.inValues, s.inSet = false, true
	case t.Is("where"):
		s.inValues, s.inSet = false, false
	case t.IsName() && !t.Is("in", "and", "or", "between", "like", "not"):
		s.name = t.Value()
	}
	if s.out = append(s.out, t.Text...); t.IsSymbol(')') && len(s.groups) > 1 {
		s.close()
	}
}

// close ends a group, and drops it if it repeats the one before.
func (s *shaper) close() {
	start := s.groups[len(s.groups)-1].start
	s.groups = s.groups[:len(s.groups)-1]
	g := &s.groups[len(s.groups)-1]
	if last := g.sibling; last[1] > 0 && last[1] <= start && bytes.Equal(s.out[last[0]:last[1]], s.out[start:]) {
		if between := string(bytes.TrimSpace(s.out[last[1]:start])); between == "," || strings.EqualFold(between, "or") {
			s.out = s.out[:last[1]]
			return
		}
	}
	g.sibling = [2]int{start, len(s.out)}
}

// arm ends an arm of CASE, and drops it if it repeats the one before.
func (s *shaper) arm(next sqltext.Token) {
	g := &s.groups[len(s.groups)-1]
	if a := g.arms; a[0] > 0 && a[1] <= len(s.out) && bytes.Equal(s.out[a[0]:a[1]], s.out[a[1]:]) {
		s.out, g.arms[1], g.sibling = s.out[:a[1]], a[0], [2]int{}
	}
	if g.arms = [2]int{g.arms[1], len(s.out)}; !next.Is("when") {
		g.arms = [2]int{}
	}
}

// compareValues orders numbers as numbers, and all else as text.
func compareValues(a, b string) int {
	if strings.Trim(a, "0123456789") == "" && strings.Trim(b, "0123456789") == "" {
		return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	}
	return cmp.Compare(a, b)
}

// shortened cuts a long INSERT down to its first rows.
func shortened(sql string) string {
	const long, mostRows = 4 << 10, 8
	if len(sql) < long || !firstWord(sql).Is("insert", "replace") {
		return sql
	}
	head, rows, tail := sqltext.ValuesRows(sql)
	if len(rows) <= mostRows {
		return sql
	}
	return head + " " + strings.Join(rows[:mostRows], ", ") + tail
}
