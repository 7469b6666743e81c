package lint

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/plan"
	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// tokens are those of a statement.
type tokens []sqltext.Token

func tokensOf(sql string) (all tokens) {
	lexer := sqltext.Lexer{Text: sql}
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		all = append(all, t)
	}
	return all
}

func (all tokens) at(i int) sqltext.Token {
	if i < 0 || i >= len(all) {
		return sqltext.Token{Kind: sqltext.End}
	}
	return all[i]
}

// spell reports whether some words follow from a token on.
func (all tokens) spell(from int, words ...string) bool {
	for i, word := range words {
		if !all.at(from + i).Is(word) {
			return false
		}
	}
	return true
}

// column reads a column's name, qualified or not, and returns the token after it; or 0.
func (all tokens) column(from int, column *schema.Column) int {
	for all.at(from).IsName() && all.at(from+1).IsSymbol('.') {
		from += 2
	}
	if all.at(from).IsName() && strings.EqualFold(all.at(from).Value(), column.Name) {
		return from + 1
	}
	return 0
}

func (all tokens) startsCondition(i int) bool { return all.at(i-1).Is("where", "and", "or", "on", "(") }

func (all tokens) endsCondition(i int) bool {
	return i+1 == len(all) || all.at(i+1).Is("and", "or", ")", "order", "group", "limit", "for", "lock", "set", "where")
}

// replacement is new text for some bytes of a statement.
type replacement struct {
	from, to int
	with     string
}

func (all tokens) replace(first, last int, with string) replacement {
	return replacement{all[first].Offset, all[last].Offset + len(all[last].Text), with}
}

// rewrites drafts the changes to the statement's own text that its help asks for.
func (s *statement) rewrites() (drafts []Fix) {
	all, help := tokensOf(s.text.Text), s.finding.Help
	switch s.finding.Rule {
	case fullScanLock.ID:
		for _, f := range s.replanned().searches {
			for _, o := range obstaclesOf(f) {
				if advice := rewrite([]plan.Obstacle{o}); advice == "" || !strings.HasPrefix(help, advice) {
					continue
				}
				if o.Cause == plan.NumberAndString {
					drafts = append(drafts, s.replacing("Compare "+o.Column.Name+" with a string", all.quoteNumbers(o.Column))...)
				} else if o.Cause == plan.InsideFunction && o.Column.Type.Kind.IsTemporal() {
					drafts = append(drafts, s.replacing("Compare the bare "+o.Column.Name+" with a range", all.spanDays(s.text.Text, o.Column))...)
				}
			}
		}
	case shareThenWrite.ID, checkThenInsert.ID, lockOrder.ID:
		if strings.Contains(help, "FOR UPDATE") {
			drafts = s.replacing("Lock with FOR UPDATE", all.lockExclusively())
		}
	case blockingDDL.ID:
		if online, asks := strings.CutPrefix(help, "ask for "); asks {
			drafts = s.replacing("Ask for "+online, all.askOnline())
		}
	case ddlWithoutTimeout.ID:
		const set = "SET lock_wait_timeout = 5;"
		if s.variant.IsScript() && s.part == nil {
			edit := editAt(s.text.Place, "", set+" ")
			if startsLine(s.text.Place) {
				edit = lineAbove(s.text.Place, set)
			}
			drafts = []Fix{{Title: "Put " + set + " before it", Edits: []Edit{edit}, of: s, sql: s.text.Text, inserts: 1}}
		}
	}
	return drafts
}

// replacing drafts replacements, which are in order, as they stand and as the file's own language may need them escaped.
func (s *statement) replacing(title string, replacements []replacement) (drafts []Fix) {
	if replacements == nil {
		return nil
	}
	spellings := []*strings.Replacer{strings.NewReplacer()}
	if input.Extension(s.position().File) == ".xml" {
		spellings = append(spellings, strings.NewReplacer("<", "&lt;"))
	} else if s.unit.InCode {
		spellings = append(spellings, strings.NewReplacer("'", `\'`))
	}
	for _, spelling := range spellings {
		fix := Fix{Title: title, of: s, sql: s.text.Text}
		for _, r := range slices.Backward(replacements) {
			fix.sql = fix.sql[:r.from] + r.with + fix.sql[r.to:]
			fix.Edits = append(fix.Edits, editAt(s.text.At(r.from), s.text.Text[r.from:r.to], spelling.Replace(r.with)))
		}
		drafts = append(drafts, fix)
	}
	return drafts
}

// quoteNumbers finds column = 5 and column IN (5, 6).
func (all tokens) quoteNumbers(column *schema.Column) (found []replacement) {
	isWhole := func(i int) bool {
		return all.at(i).Kind == sqltext.Number && strings.Trim(all[i].Text, "0123456789") == ""
	}
	for i := range all {
		next := all.column(i, column)
		var numbers []int
		switch {
		case next == 0 || !all.startsCondition(i):
		case all.at(next).IsSymbol('=') && isWhole(next+1) && all.endsCondition(next+1):
			numbers = []int{next + 1}
		case all.spell(next, "in", "("):
			for n := next + 2; isWhole(n) && all.at(n+1).Is(",", ")") && all[n-1].Is("(", ","); n += 2 {
				numbers = append(numbers, n)
			}
		}
		for _, n := range numbers {
			found = append(found, all.replace(n, n, "'"+all[n].Text+"'"))
		}
	}
	return found
}

// spanDays finds DATE(column) = a day. A placeholder will not do: it would have to be bound twice, and may have a time.
func (all tokens) spanDays(sql string, column *schema.Column) (found []replacement) {
	for i := range all {
		next := all.column(i+2, column)
		if next == 0 || !all.startsCondition(i) || !all.spell(i, "date", "(") || !all.spell(next, ")", "=") {
			continue
		}
		first, last := next+2, next+2
		if all.at(first).Is("curdate", "current_date", "utc_date") && all.spell(first+1, "(", ")") {
			last += 2
		} else if _, err := time.Parse(time.DateOnly, all.at(first).Value()); (err != nil || all[first].Kind != sqltext.String) &&
			!all.at(first).Is("current_date") {
			continue
		}
		if all.endsCondition(last) {
			name, day := all.replace(i+2, next-1, ""), all.replace(first, last, "")
			found = append(found, all.replace(i, last,
				fmt.Sprintf("%s >= %s AND %[1]s < %[2]s + INTERVAL 1 DAY", sql[name.from:name.to], sql[day.from:day.to])))
		}
	}
	return found
}

func (all tokens) lockExclusively() (found []replacement) {
	for i := range all {
		for _, words := range [][]string{{"lock", "in", "share", "mode"}, {"for", "share"}} {
			if all.spell(i, words...) {
				found = append(found, all.replace(i, i+len(words)-1, "FOR UPDATE"))
			}
		}
	}
	return found
}

// askOnline changes the values of an ALTER TABLE's own ALGORITHM and LOCK clauses, and adds the one that is missing.
func (all tokens) askOnline() (found []replacement) {
	wanted := map[string]string{"ALGORITHM": "INPLACE", "LOCK": "NONE"}
	for i, t := range all {
		value := i + 1
		if all.at(value).IsSymbol('=') {
			value++
		}
		if clause := strings.ToUpper(t.Text); wanted[clause] != "" && all.at(i-1).IsSymbol(',') && all.at(value).Kind == sqltext.Word {
			found = append(found, all.replace(value, value, wanted[clause]))
			delete(wanted, clause)
		}
	}
	for clause, value := range wanted {
		if found != nil {
			found[len(found)-1].with += ", " + clause + "=" + value
		}
	}
	return found
}
