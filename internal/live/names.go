package live

import (
	"slices"
	"strings"

	"lockscope/internal/sqltext"
)

// clause says what a name would mean at one depth of parentheses.
type clause struct {
	// columns is set where a.b is a table's column. Anywhere else it is taken for a database's table.
	columns bool
	// tableList is set where a comma leads to another table.
	tableList bool
	// query is set once a statement has begun at this depth. It tells FROM in EXTRACT(… FROM …) from a query's.
	query bool
}

// leadToTables are the words that checkNames must not overlook.
var leadToTables = []string{"select", "from", "join", "straight_join", "into", "table", "update", "references", "outfile"}

// hidesKeyword recognises words like 1e0FROM, which a server reads as a number and a keyword.
func hidesKeyword(t sqltext.Token) bool {
	return t.Kind == sqltext.Word && '0' <= t.Text[0] && t.Text[0] <= '9' &&
		slices.ContainsFunc(leadToTables, func(word string) bool { return strings.HasSuffix(strings.ToLower(t.Text), word) })
}

// checkNames refuses a name that is qualified by a database. Only reserved words
// lead into a clause of columns, so no alias can be mistaken for one.
func (c *confiner) checkNames() error {
	stack := []clause{{}}
	for i := 0; i < len(c.tokens); i++ {
		t, here := c.tokens[i], &stack[len(stack)-1]
		switch {
		case t.Is("("):
			stack = append(stack, clause{columns: here.columns, tableList: !here.columns, query: here.query && !here.columns})
		case t.Is(")") && len(stack) > 1:
			stack = stack[:len(stack)-1]
		case t.Is("@") && c.at(i+1).IsName() && c.at(i+1).Offset == t.Offset+1: // a variable, whose name may have a scope
			if i++; c.at(i+1).Is(".") && c.at(i+1).Offset == c.at(i).Offset+len(c.at(i).Text) {
				i += 2
			}
		case (t.IsName() || t.Kind == sqltext.String) && c.at(i+1).Is(".") && c.at(i+2).Kind != sqltext.Number:
			if t.Is(leadToTables...) { // FROM .t
				return c.refuse(i, unclearText)
			}
			if after := c.at(i + 3); after.Is(".", "(") || !here.columns && !c.at(i+2).Is("*") {
				return c.refuse(i, t.Value()+"."+c.at(i+2).Value()+" names another database; write the name alone")
			}
			i += 2
		case t.Is(".") && c.at(i+1).IsName():
			i++
		default:
			c.follow(here, i)
		}
	}
	return nil
}

// follow moves to the clause that the i-th token starts, if it starts one.
func (c *confiner) follow(here *clause, i int) {
	t, before := c.tokens[i], c.at(i-1)
	switch {
	case t.Is("select"), t.Is("update") && before.Is("key"), i == 0 && t.Is("set", "do"):
		*here = clause{columns: true, query: true}
	case t.Is("insert", "replace") && c.at(i+1).Is("("), t.Is("straight_join") && !here.tableList:
		// A function, or a modifier of SELECT.
	case t.Is("insert", "replace", "update", "delete"):
		// In DDL these are events and actions, as in ON DELETE SET NULL. A trigger's own start after FOR EACH ROW.
		*here = clause{tableList: true, query: here.query || c.object == ""}
	case c.object == "trigger" && (t.Is(";") || t.Is("row") && before.Is("each")):
		*here = clause{query: true}
	case t.Is("join", "straight_join", "into", "table", "references"), t.Is("from") && here.query:
		here.columns, here.tableList = false, true
	case t.Is(",") && here.tableList:
		here.columns = false
	case !here.query:
	case t.Is("on", "if", "elseif", "when", "case", "while"):
		here.columns = true
	case t.Is("where", "having", "values"), t.Is("set") && !before.Is("character", "char"), t.Is("by") && !c.at(i-2).Is("for"):
		here.columns, here.tableList = true, false
	}
}
