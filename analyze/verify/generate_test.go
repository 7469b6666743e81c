package verify_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"lockscope/analyze"
	"lockscope/rules"
)

// trial is a random scenario, in pieces that can be taken out one by one.
type trial struct {
	engine    string
	isolation rules.Isolation
	autoInc   *int
	// columns and indexes make the table t. more has the other statements of the schema.
	columns, indexes, more []string
	// steps are "A: SQL", or "timeout: A".
	steps []string
}

func (c trial) setup() string {
	return "CREATE TABLE t (" + strings.Join(slices.Concat(c.columns, c.indexes),
		", ") + ");\n" + strings.Join(append(slices.Clone(c.more), ""), ";\n")
}

func (c trial) scenario() analyze.Scenario {
	s := analyze.Scenario{
		Schema: []analyze.Source{{Name: "setup", Text: c.setup()}}, HoldPurge: true,
		Options: analyze.Options{Engine: c.engine, Isolation: c.isolation, AutoIncLockMode: c.autoInc},
	}
	for _, step := range c.steps {
		session, sql, _ := strings.Cut(step, ": ")
		move := analyze.Move{Session: session, SQL: analyze.Source{Name: "step", Text: sql}}
		if session == "timeout" {
			move.Session, move.TimesOut = sql, true
		}
		s.Moves = append(s.Moves, move)
	}
	return s
}

// String is the trial as a scenario file.
func (c trial) String() string {
	text := fmt.Sprintf("isolation: %s\npurge: held\nsetup: |\n", c.isolation)
	for line := range strings.Lines(c.setup()) {
		text += "  " + line
	}
	return text + "steps:\n  - " + strings.Join(c.steps, "\n  - ") + "\n"
}

// keyType is a column type with some of its values, in order.
type keyType struct {
	declaration string
	values      []string
}

func keyTypes() []keyType {
	of := func(declaration, values string) keyType { return keyType{declaration, strings.Split(values, "|")} }
	return []keyType{
		of("INT", "-3|0|1|2|4|7|9|12"),
		of("INT", "1|2|3|4|5|6|7|8"),
		of("BIGINT UNSIGNED", "0|1|5|255|4294967296|9223372036854775808|18446744073709551615"),
		of("FLOAT", "-2.5|0|0.25|1|1.5|3|1024"),
		of("FLOAT", "-0.1|0.1|0.5|1.1|2|3.3"),
		of("DOUBLE", "-1e20|-0.1|0|0.1|0.3|2|1e20"),
		of("DECIMAL(12,3)", "-100.5|-0.001|0|0.25|1|99999.999"),
		of("TIME", "'-10:00:00'|'-00:00:01'|'00:00:00'|'09:30:00'|'23:59:59'|'100:00:00'"),
		of("TIME(2)", "'-01:00:00.25'|'-00:00:00.5'|'00:00:00'|'00:00:00.01'|'12:00:00.5'"),
		of("YEAR", "1901|1970|1999|2000|2024|2155"),
		of("BIT(9)", "0|1|2|b'101'|255|256"),
		of("DATE", "'1999-12-31'|'2000-01-01'|'2024-02-28'|'2024-02-29'|'2024-03-01'"),
		of("DATETIME(3)", "'2024-01-01'|'2024-01-01 00:00:00.001'|'2024-01-01 10:00:00'|'2024-06-01 10:00:00.5'|'2025-01-01'"),
		of("ENUM('new','paid','done','void')", "'new'|'paid'|'done'|'void'"),
		of("SET('r','w','x')", "''|'r'|'w'|'r,w'|'x'|'r,w,x'"),
		of("VARCHAR(40)", "''|'a'|'A'|'ab'|'é'|'o''k'|'a text of more than thirty bytes in all'|'z'"),
		of("CHAR(3) CHARACTER SET latin1", "'a'|'b'|'B'|'bc'|'ü'|'z'"),
		of("VARBINARY(4)", "0x00|0x0001|0x41|0x61|0x80|0xFF"),
	}
}

// generator draws a trial. Its table t has a key id, indexed columns a and b, and a plain column v.
type generator struct {
	*rand.Rand
	trial
	dialect *rules.Engine
	values  map[string][]string
	// searches maps each index that may be forced to what it orders by.
	searches          [][2]string
	hasChild, hasView bool
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func generate(seed uint64, engine *rules.Engine, autoInc *int) trial {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), dialect: engine}
	g.engine, g.autoInc = engine.Name, autoInc
	g.isolation = pick(g, rules.RepeatableRead, rules.RepeatableRead, rules.RepeatableRead, rules.ReadCommitted, rules.ReadCommitted,
		rules.Serializable)
	g.table()
	g.rows()
	g.story()
	return g.trial
}

func (g *generator) index(name, orderedBy, definition string) {
	g.indexes, g.searches = append(g.indexes, definition), append(g.searches, [2]string{name, orderedBy})
}

func (g *generator) table() {
	a, ids := pick(g, keyTypes()...), strings.Fields("2 4 5 8 10 11 14 17 20")
	g.values = map[string][]string{"id": ids, "a": a.values, "b": strings.Fields("1 2 3 5 8"), "v": strings.Fields("0 1 2")}
	g.columns = []string{"id INT NOT NULL", "a " + a.declaration, "b INT", "v INT"}
	switch g.IntN(10) {
	case 0:
		g.index("id", "id", pick(g, "KEY id (id)", "UNIQUE KEY id (id)"))
	case 1:
		g.index("PRIMARY", "a", "PRIMARY KEY (a, id)")
	default:
		g.columns[0] += pick(g, "", " AUTO_INCREMENT")
		g.index("PRIMARY", "id", "PRIMARY KEY (id)")
		g.hasChild = g.chance(35)
	}
	g.index("a", "a", pick(g, "KEY a (a)", "KEY a (a)", "UNIQUE KEY a (a)", "KEY a (a, b)", "UNIQUE KEY a (a, b)", "KEY a (a DESC)"))
	switch mysql8 := g.dialect.MySQL8Syntax; {
	case g.chance(20):
		g.columns, g.values["g"] = append(g.columns, "g INT AS (b * 2) "+pick(g, "VIRTUAL", "STORED")), strings.Fields("2 4 5 6 10 16")
		g.index("g", "g", pick(g, "KEY g (g)", "UNIQUE KEY g (g)"))
	case mysql8 && g.chance(20):
		g.values["(b + 1)"] = strings.Fields("2 3 4 5 6 9")
		g.index("f", "(b + 1)", pick(g, "KEY f ((b + 1))", "UNIQUE KEY f ((b + 1))"))
	case g.dialect.MySQL8Syntax && g.chance(20):
		g.indexes = append(g.indexes, pick(g, "KEY b (b) INVISIBLE", "UNIQUE KEY b (b) INVISIBLE"))
	case g.chance(50):
		g.index("b", "b", pick(g, "KEY b (b)", "UNIQUE KEY b (b)"))
	}
}

func (g *generator) value(column string) string { return pick(g, g.values[column]...) }

func (g *generator) row(id string) string {
	nullable := func(column string) string {
		if g.chance(8) {
			return "NULL"
		}
		return g.value(column)
	}
	return fmt.Sprintf("(%s, %s, %s, %s)", id, nullable("a"), nullable("b"), g.value("v"))
}

// extend adds a statement to the schema if the model accepts it, which keeps out duplicates.
func (g *generator) extend(statement string) bool {
	g.more = append(g.more, statement)
	_, err := analyze.Tables(g.scenario().Schema, g.scenario().Options)
	if err != nil {
		g.more = g.more[:len(g.more)-1]
	}
	return err == nil
}

func (g *generator) rows() {
	var ids []string
	for _, id := range g.values["id"] {
		if g.chance(70) && g.extend("INSERT INTO t (id, a, b, v) VALUES "+g.row(id)) {
			ids = append(ids, id)
		}
	}
	if g.hasChild {
		action := func() string { return pick(g, "RESTRICT", "CASCADE", "SET NULL") }
		g.extend(fmt.Sprintf("CREATE TABLE c (id INT PRIMARY KEY AUTO_INCREMENT, p INT, KEY p (p), FOREIGN KEY (p) REFERENCES t (id) ON DELETE %s ON UPDATE %s)", action(), action()))
		for i := range min(len(ids), 4) {
			g.extend(fmt.Sprintf("INSERT INTO c VALUES (%d, %s)", 2*i+1, pick(g, ids...)))
		}
	}
	g.extend("CREATE TABLE copies (id INT PRIMARY KEY AUTO_INCREMENT, n INT)")
	g.hasView = g.chance(25) && g.extend("CREATE VIEW w AS SELECT id, a, b, v FROM t WHERE v < 2")
}

func (g *generator) condition(column string) string {
	value := func() string { return g.value(column) }
	switch g.IntN(10) {
	case 0:
		return fmt.Sprintf("%s IN (%s, %s)", column, value(), value())
	case 1:
		return fmt.Sprintf("%s BETWEEN %s AND %s", column, value(), value())
	case 2, 3, 4:
		return column + pick(g, " < ", " <= ", " > ", " >= ") + value()
	}
	return column + " = " + value()
}

// search gives an index hint and a condition for it. The hint keeps the optimizer's costs out of the test.
func (g *generator) search() (hint, where string) {
	search := pick(g, g.searches...)
	where = " WHERE " + g.condition(search[1]) + pick(g, "", "", "", " AND v = "+g.value("v"))
	return " FORCE INDEX (" + search[0] + ")", where
}

func (g *generator) lockingClause() string {
	clause := pick(g, " FOR UPDATE", " FOR UPDATE", " LOCK IN SHARE MODE")
	if clause == " FOR UPDATE" && g.dialect.NoWaitError != 0 && g.chance(15) {
		clause += pick(g, " NOWAIT", " SKIP LOCKED")
	}
	return clause
}

func (g *generator) insertion() string {
	id := func() string {
		if strings.Contains(g.columns[0], "AUTO_INCREMENT") && g.chance(40) {
			return "NULL"
		}
		return fmt.Sprint(1 + g.IntN(21))
	}
	rows := " INTO t (id, a, b, v) VALUES " + g.row(id()) + pick(g, "", "", ", "+g.row(id()))
	return pick(g, "INSERT"+rows, "INSERT"+rows, "INSERT IGNORE"+rows, "REPLACE"+rows, "INSERT"+rows+" ON DUPLICATE KEY UPDATE v = v + 1")
}

func (g *generator) statement() string {
	hint, where := g.search()
	byKey := " WHERE id = " + g.value("id")
	changed := pick(g, "v", "v", "a", "b", "id")
	choices := []string{
		"SELECT " + pick(g, "*", "id", "id, a") + " FROM t" + hint + where + g.lockingClause(),
		"SELECT * FROM t" + hint + where + g.lockingClause(),
		"SELECT id, v FROM t" + hint + where,
		"UPDATE t" + hint + " SET " + changed + " = " + g.value(changed) + where,
		"UPDATE t SET " + changed + " = " + g.value(changed) + byKey,
		"DELETE FROM t" + byKey,
		g.insertion(), g.insertion(),
		pick(g, "INSERT INTO copies (n) SELECT v FROM t"+hint+where, "INSERT INTO copies (n) VALUES (1)"),
	}
	if g.hasChild {
		choices = append(choices, "INSERT INTO c (p) VALUES ("+g.value("id")+")", "DELETE FROM t"+byKey,
			pick(g, fmt.Sprint("UPDATE c SET p = ", g.value("id"), " WHERE id = ", g.IntN(8)),
				fmt.Sprint("DELETE FROM c WHERE id = ", g.IntN(8))))
	}
	if g.hasView {
		choices = append(choices, "SELECT * FROM w"+byKey+g.lockingClause(), pick(g, "UPDATE w SET v = 1"+byKey, "DELETE FROM w"+byKey))
	}
	if g.dialect.CommonTables {
		choices = append(choices, pick(g, "WITH x AS (SELECT id, v FROM t"+hint+where+g.lockingClause()+") SELECT * FROM x",
			"WITH x AS (SELECT id, v FROM t"+hint+where+") SELECT * FROM x FOR UPDATE"))
	}
	return pick(g, choices...)
}

// story asks the model, after each step, who is free to take the next. It leaves out what the model does not answer.
func (g *generator) story() {
	sessions := []string{"A", "B", "C"}[:pick(g, 1, 2, 2, 2, 3)]
	waiting, saved := map[string]bool{}, map[string]bool{}
	for _, session := range sessions {
		if session == "A" || g.chance(85) {
			g.steps = append(g.steps, session+": BEGIN")
		}
	}
	turns := 2 + 2*len(sessions)
	if len(sessions) > 1 && g.chance(50) { // a longer fight over fewer values, for waits and deadlocks
		turns *= 2
		for _, column := range []string{"id", "a", "b"} {
			from := g.IntN(len(g.values[column]) - 2)
			g.values[column] = g.values[column][from : from+3]
		}
	}
	for range turns {
		session := pick(g, sessions...)
		step := session + ": " + g.statement()
		switch {
		case waiting[session] && g.chance(3):
			step = "timeout: " + session
		case waiting[session]:
			continue
		case saved[session] && g.chance(40):
			step = session + ": ROLLBACK TO SAVEPOINT s"
		case g.chance(10):
			step, saved[session] = session+": SAVEPOINT s", true
		case g.chance(12):
			step = session + ": " + pick(g, "COMMIT", "ROLLBACK", "COMMIT AND CHAIN")
		}
		g.steps = append(g.steps, step)
		result, err := analyze.Replay(g.scenario())
		if err != nil {
			g.steps = g.steps[:len(g.steps)-1]
			continue
		}
		last := result.Steps[len(result.Steps)-1]
		for _, outcome := range append(last.Resumed, last.Outcome) {
			waiting[outcome.Session] = outcome.Status == analyze.Waiting
		}
	}
}
