package collide

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// Rows and values are numbered, and ordered by their numbers. Transactions work on three rows. The first two have the first
// row as their parent, so the second has no children. The others are there so that the optimizer uses indexes.
const (
	firstRow, secondRow, lastRow   = 10, 20, 90
	firstFiller, lastFiller        = 50, 70
	firstNeighbour, mostNeighbours = 30, 3
	// Keys that no row has: three in one gap, and one above all.
	lowInGap, inGap, alsoInGap, aboveAll = 14, 15, 16, 94
	// A range is from lowest up to pastSecond, or from beforeLast on.
	lowest, pastSecond, beforeLast, highest = 5, 25, 85, 99
	// A crowd is more rows before the last, for a table that the optimizer would otherwise scan. The values above make room for it.
	firstOfCrowd, lastOfCrowd, pastCrowd = 100, 699, 900
)

var mainRows = []int{firstRow, secondRow, lastRow}

// row is a made-up one. Some of its columns may have the values of other numbers.
type row struct {
	number int
	others map[*column]int
}

// childless are parents that have no row in a table of which each can have only one.
var childless = []int{firstFiller, firstFiller + 1, firstFiller + 2}

func (c *column) isOneToOne() bool { return c.constrained && c.table.IsUniqueColumn(c.Column) }

func (t *table) rows(crowded bool) []row {
	rows := append([]row{{number: firstRow}, {number: secondRow}}, t.neighbours()...)
	for n := firstFiller; n <= lastFiller; n++ {
		if !slices.Contains(childless, n) || !slices.ContainsFunc(t.columns, (*column).isOneToOne) {
			rows = append(rows, row{number: n})
		}
	}
	for n := firstOfCrowd; crowded && n <= lastOfCrowd; n++ {
		rows = append(rows, row{number: n})
	}
	return append(rows, row{number: lastRow})
}

// neighbours are rows that differ from the first in one part of a composite unique key alone, other than the part that all rows differ in.
func (t *table) neighbours() (rows []row) {
	for _, index := range t.Indexes {
		for _, part := range index.Parts {
			if c := t.columns[part.Column.Position]; index.Unique && !c.distinct && c.kind == key && c.NotNull && len(rows) < mostNeighbours {
				others := map[*column]int{}
				for _, other := range t.columns {
					if !other.distinct || slices.ContainsFunc(index.Parts, func(p schema.Part) bool { return p.Column == other.Column }) {
						others[other] = firstRow
					}
				}
				others[c] = lastRow
				rows = append(rows, row{firstNeighbour + len(rows), others})
			}
		}
	}
	return rows
}

// numberIn is the number of the value that row n has in the column.
func (c *column) numberIn(n int) int {
	if n == secondRow && !c.distinct {
		return firstRow
	}
	return n
}

// madeUp is the value with a number.
func (w *world) madeUp(t schema.Type, n int) schema.Value {
	digits := 2
	if hasRoom := t.Length > 8 || t.Kind.IsString() && t.Length > 2 || t.Kind.IsTemporal(); w.crowds != nil && hasRoom {
		if digits = 3; beforeLast <= n && n <= highest {
			n += pastCrowd
		}
	}
	v := schema.IntValue(int64(n))
	switch {
	case t.Kind == schema.Enum:
		v = schema.IntValue(int64(1 + n/firstFiller%max(len(t.Labels), 1)))
	case t.Boolean, t.Kind == schema.Hex:
		v = schema.IntValue(int64(min(n/firstFiller, 1)))
	case t.Name == "json":
		v = schema.TextValue("{}")
	case t.Name == "uuid", t.Kind == schema.Text && t.Length == 36:
		v = schema.TextValue(fmt.Sprintf("00000000-0000-7000-8000-%012d", n))
	case t.Name == "inet4":
		v = schema.TextValue(fmt.Sprint("192.0.2.", n))
	case t.Name == "inet6":
		v = schema.TextValue(fmt.Sprint("2001:db8::", n))
	case t.Name == "year":
		v = schema.IntValue(int64(2000 + n))
	case t.Kind.IsString() && t.Length == 1:
		const letters = "0123456789abcdefghijklmnopqrstuvwxyz"
		v = schema.TextValue(letters[n%100*len(letters)/100:][:1])
	case t.Kind.IsString():
		v = schema.TextValue(fmt.Sprintf("v%0*d", digits, n)[max(digits+1-t.Length, 0):])
	case t.Kind == schema.Time:
		v = schema.TimeValue(time.Duration(n)*time.Minute, 0)
	case t.Kind.IsTemporal(): // what is due, by any clock, is only the first two rows
		year := map[bool]int{true: 2020, false: 2035}[n < firstFiller]
		v = schema.DateValue(schema.MomentOf(time.Date(year, time.January, n, 0, 0, 0, 0, time.UTC)))
	}
	v, _ = t.Store(v)
	return v
}

// written is a value as SQL, without the midnight of a made-up time.
func written(v schema.Value) string {
	if v.Kind() == schema.DateTime && v.Moment().Clock() == 0 {
		v = schema.DateValue(v.Moment())
	}
	return v.SQL()
}

// standIn replaces a logged value that goes with no column by a harmless one of its kind.
func standIn(literal sqltext.Literal) string {
	switch text := literal.Value; {
	case !literal.Quoted && len(strings.TrimPrefix(text, "-")) == 1: // a step or a scale
		return text
	case !literal.Quoted, text != "" && strings.Trim(text, "0123456789.-") == "" && strings.Count(text, "-") < 2:
		return "1"
	case text == "":
		return "''"
	case json.Valid([]byte(text)):
		return cmp.Or(map[byte]string{'[': "'[]'", '{': "'{}'", '"': `'"v10"'`}[strings.TrimSpace(text)[0]], "'true'")
	case !schema.TextValue(text).AsDateTime().IsNull():
		return "'2020-01-25'"
	case strings.HasPrefix(text, "%") && strings.Count(text, "%")*4 > len(text):
		return "'%Y-%m-%d'"
	}
	return "'v10'"
}

// looksRandom reports whether a logged key is such that two runs never come up with the same: a UUID, a token, a Snowflake id.
func looksRandom(literal sqltext.Literal) bool {
	const long = 15
	text := literal.Value
	digits := len(text) - len(strings.Map(func(r rune) rune {
		if '0' <= r && r <= '9' {
			return -1
		}
		return r
	}, text))
	isBinary := strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r == '\uFFFD' })
	return len(text) >= long && (isBinary || digits >= 3 && !strings.ContainsAny(text, "@ :/."))
}

func compareLiterals(a, b sqltext.Literal) int {
	x, notA := strconv.ParseFloat(a.Value, 64)
	y, notB := strconv.ParseFloat(b.Value, 64)
	if notA == nil && notB == nil && x != y {
		return map[bool]int{true: -1, false: 1}[x < y]
	}
	return strings.Compare(strings.ToLower(a.Value), strings.ToLower(b.Value))
}

// noteLabels gathers the labels of all runs. Logged text gets made-up labels in the same order, since that decides who shares a gap.
func (s *stage) noteLabels(runs []*run) {
	logged, given := map[*column]map[string]bool{}, map[*column][]schema.Value{}
	for _, r := range runs {
		for slot := range r.slots() {
			switch c := slot.column; {
			case c == nil || c.kind != label || !slot.known:
			case r.Logged && c.Type.Kind != schema.Enum && c.Type.Kind != schema.Hex && !c.Type.Kind.IsNumber():
				if logged[c] == nil {
					logged[c] = map[string]bool{}
				}
				logged[c][strings.ToLower(slot.Value)] = true
			default:
				given[c] = append(given[c], slot.value())
			}
		}
	}
	for c, texts := range logged {
		c.madeUp = map[string]schema.Value{}
		for rank, text := range slices.Sorted(maps.Keys(texts)) {
			name := fmt.Sprintf("%s-%c", strings.ToLower(c.Name), 'a'+min(rank, 'z'-'a'))
			c.madeUp[text], _ = c.Type.Store(schema.TextValue(name[max(len(name)-c.Type.Length, 0):]))
			given[c] = append(given[c], c.madeUp[text])
		}
	}
	for c, values := range given {
		slices.SortFunc(values, func(a, b schema.Value) int { return schema.Order(a, b, c.Type.Collation) })
		c.labels = slices.Compact(values)
	}
	for _, r := range runs {
		r.noteWishes()
	}
}
