package verify_test

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"lockscope/rules"
)

// generateQuery draws one statement of the kinds that applications send, without hints, so that the optimizer's choices count.
// Its table t holds accounts, which have jobs, which have notes.
func generateQuery(seed uint64, engine *rules.Engine, autoInc *int) trial {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 1)), dialect: engine}
	g.engine, g.autoInc = engine.Name, autoInc
	g.isolation = pick(g, rules.RepeatableRead, rules.RepeatableRead, rules.ReadCommitted)
	g.accounts()
	g.steps = []string{"A: BEGIN"}
	for _, statement := range pick(g, g.joined, g.joined, g.nested, g.nested, g.derived, g.computed, g.computed, g.stateful)() {
		g.steps = append(g.steps, "A: "+statement)
	}
	return g.trial
}

func (g *generator) accounts() {
	g.columns = []string{"id INT PRIMARY KEY", "name VARCHAR(30) NOT NULL", "plan INT NOT NULL", "doc JSON", "v INT"}
	g.indexes = []string{pick(g, "UNIQUE KEY name (name)", "KEY name (name)")}
	g.more = []string{
		"CREATE TABLE job (id INT PRIMARY KEY, owner INT" + pick(g, "", " NOT NULL") + ", state INT NOT NULL, due DATETIME NOT NULL, cost INT, v INT, " +
			pick(g, "KEY owner (owner)", "KEY owner (owner, due)") + pick(g, "", ", KEY state (state)", ", KEY state (state, due)") + ")",
		"CREATE TABLE note (job INT, seq INT, body VARCHAR(40), size INT, PRIMARY KEY (job, seq))",
		"CREATE TABLE copies (id INT PRIMARY KEY AUTO_INCREMENT, n INT)",
	}
	accounts := pick(g, 6, 15, 30)
	fill := func(table string, count int, row func(i int) string) {
		rows := make([]string, count)
		for i := range rows {
			rows[i] = "(" + row(i+1) + ")"
		}
		g.more = append(g.more, "INSERT INTO "+table+" VALUES "+strings.Join(rows, ", "))
	}
	fill("t", accounts, func(i int) string {
		return fmt.Sprintf(`%d, 'n%02d', %d, '{"tags": [%d, %d], "tz": "%s"}', 0`, 2*i, i, g.IntN(3), g.IntN(4), g.IntN(4), pick(g, "utc", "cet"))
	})
	fill("job", 2*accounts, func(i int) string {
		return fmt.Sprintf("%d, %d, %d, '2024-03-%02d %02d:%02d:00', %d, 0", 5*i, 2+2*g.IntN(accounts), g.IntN(4), 1+g.IntN(28), g.IntN(24), i-1, g.IntN(9))
	})
	fill("note", 3*accounts, func(i int) string {
		return fmt.Sprintf("%d, %d, '%s', %d", 5*(1+i*3/5), i, pick(g, "ok", "retry 3", "10.0.0.7"), g.IntN(9))
	})
	g.values = map[string][]string{}
	for i := range accounts + 1 {
		g.values["t"] = append(g.values["t"], fmt.Sprint(2*i+g.IntN(8)/7))
		g.values["job"] = append(g.values["job"], fmt.Sprint(10*i+pick(g, 0, 5, 5, 1)))
	}
}

func (g *generator) someAccounts() string {
	id := g.value("t")
	return pick(g, "t.id = "+id, "t.id IN ("+id+", "+g.value("t")+")", "t.id BETWEEN "+id+" AND "+id+" + 5",
		fmt.Sprintf("t.name = 'n%02d'", 1+g.IntN(7)), "t.plan = 1")
}

func (g *generator) someJobs() string {
	id := g.value("job")
	return pick(g, "job.id = "+id, "job.id BETWEEN "+id+" AND "+id+" + 14", "job.owner = "+g.value("t"), "job.state = 2",
		"job.state = 1 AND job.due < '2024-03-09'")
}

// tie is an outer table with a condition on it, and another table with what joins the two.
type tie struct{ outer, where, outerKey, inner, innerKey, filter, amount string }

func (g *generator) tie() tie {
	return pick(g,
		tie{"t", g.someAccounts(), "t.id", "job", "job.owner", pick(g, "job.cost > 3", "job.state = 1", "TRUE"), "job.cost"},
		tie{"job", g.someJobs(), "job.owner", "t", "t.id", pick(g, "t.plan = 2", "TRUE"), "t.plan"},
		tie{"job", g.someJobs(), "job.id", "note", "note.job", pick(g, "note.size > 3", "TRUE"), "note.size"})
}

// use makes a locking read or a write of the rows of a table expression.
func (g *generator) use(target, from, where string) []string {
	deletion := "DELETE " + target + " FROM "
	if from == target {
		deletion = "DELETE FROM "
	}
	return []string{pick(g,
		"SELECT "+pick(g, "", "", "DISTINCT ")+target+pick(g, ".id", ".*")+" FROM "+from+" WHERE "+where+pick(g, " FOR UPDATE", " LOCK IN SHARE MODE"),
		"UPDATE "+from+" SET "+target+".v = 1 WHERE "+where, deletion+from+" WHERE "+where,
		"INSERT INTO copies (n) SELECT "+target+".v FROM "+from+" WHERE "+where)}
}

func (g *generator) joined() []string {
	t := g.tie()
	on := t.inner + " ON " + t.innerKey + " = " + t.outerKey + " AND " + t.filter
	switch g.IntN(7) {
	case 2:
		return g.use("t", "t LEFT JOIN (job"+pick(g, " JOIN", " LEFT JOIN")+" note ON note.job = job.id AND note.size > 3) ON job.owner = t.id",
			g.someAccounts()+pick(g, "", " AND note.job IS NULL"))
	case 3:
		return g.use("t", "t JOIN job ON "+pick(g, "job.id BETWEEN t.id AND t.id + 7", "job.owner > t.id", "job.id < t.plan * 10"), g.someAccounts())
	case 0:
		return g.use(t.outer, t.outer+" LEFT JOIN "+on, t.where+pick(g, "", " AND "+t.innerKey+" IS NULL"))
	case 1:
		return g.use("job", "t JOIN job ON job.owner = t.id"+pick(g, " JOIN", " LEFT JOIN")+" note ON note.job = job.id", g.someAccounts())
	}
	return g.use(t.outer, t.outer+" JOIN "+on, t.where)
}

func (g *generator) nested() []string {
	t := g.tie()
	rest := " FROM " + t.inner + " WHERE " + t.filter
	tied := rest + " AND " + t.innerKey + " = " + t.outerKey
	return g.use(t.outer, t.outer, t.where+" AND "+pick(g,
		t.outerKey+pick(g, " IN", " IN", " NOT IN")+" (SELECT "+t.innerKey+rest+")",
		pick(g, "", "NOT ")+"EXISTS (SELECT 1"+tied+")",
		t.outerKey+" IN (SELECT "+t.innerKey+rest+" GROUP BY "+t.innerKey+" HAVING COUNT(*) > 1)",
		"("+t.outer+".v = 1 OR "+t.outerKey+" IN (SELECT "+t.innerKey+rest+"))",
		"(SELECT "+pick(g, "COUNT(*)", "MAX("+t.amount+")")+tied+") > 0"))
}

func (g *generator) derived() []string {
	t := g.tie()
	rest := " FROM " + t.inner + " WHERE " + t.filter
	tables := []string{"(SELECT " + t.innerKey + " k, SUM(" + t.amount + ") n" + rest + " GROUP BY " + t.innerKey + ")",
		"(SELECT " + t.innerKey + " k, " + t.amount + " n" + rest + ")"}
	if g.dialect.CommonTables {
		tables = append(tables, "(SELECT "+t.innerKey+" k, RANK() OVER (PARTITION BY "+t.innerKey+" ORDER BY "+t.amount+") n"+rest+")")
	}
	if g.dialect.MySQL8Syntax {
		tables = append(tables, "LATERAL (SELECT MAX("+t.innerKey+") k, COUNT(*) n"+rest+" AND "+t.innerKey+" = "+t.outerKey+")")
	}
	return g.use(t.outer, t.outer+" JOIN "+pick(g, tables...)+" x ON x.k = "+t.outerKey, t.where+pick(g, "", " AND x.n = 1"))
}

func (g *generator) computed() []string {
	if g.chance(50) {
		return g.use("t", "t", pick(g, "", g.someAccounts()+" AND ")+pick(g,
			"JSON_CONTAINS(doc, '2', '$.tags')", "JSON_UNQUOTE(JSON_EXTRACT(doc, '$.tz')) = 'utc'", "JSON_EXTRACT(doc, '$.tags[0]') > 1",
			"JSON_LENGTH(JSON_REMOVE(doc, '$.tz')) = plan", "name = CONCAT('n', LPAD(3, 2, '0'))", "name REGEXP '[13]$'",
			"CRC32(name) % 3 = 0", "LEFT(SHA2(name, 256), 1) < '8'", "name > SUBSTRING_INDEX('n04/x', '/', 1)", "FIND_IN_SET(plan, '0,2')"))
	}
	return g.use("job", "job", pick(g, "", g.someJobs()+" AND ")+pick(g,
		"due < LAST_DAY('2024-02-10') + INTERVAL 9 DAY", "WEEKDAY(due) > 4", "DATE_FORMAT(due, '%H') < '12'", "DATE(due) = '2024-03-05'",
		"TIMESTAMPDIFF(DAY, due, '2024-03-20') > 7", "due >= STR_TO_DATE('20.3.2024', '%d.%m.%Y')", "id = INET_ATON('0.0.0.15')",
		"owner = COALESCE(NULLIF(4, 4), 6)", "CASE state WHEN 1 THEN cost ELSE 0 END > 2"))
}

func (g *generator) stateful() []string {
	stories := [][]string{
		{"SELECT owner INTO @owner FROM job WHERE id = " + g.value("job") + " FOR UPDATE", "UPDATE t SET v = v + 1 WHERE id = @owner"},
		{"UPDATE t SET v = LAST_INSERT_ID(v + 10) WHERE id = " + g.value("t"), "DELETE FROM job WHERE id = LAST_INSERT_ID() + ROW_COUNT() * 5"},
		{"SET NAMES utf8mb4", "UPDATE job SET v = 1 WHERE " + g.someJobs() + " ORDER BY due, id LIMIT 2"},
		{"CREATE TEMPORARY TABLE picked (PRIMARY KEY (id)) SELECT id FROM job WHERE " + g.someJobs(),
			"DELETE note FROM note JOIN picked ON picked.id = note.job"},
		{"SELECT owner, GROUP_CONCAT(id ORDER BY due DESC) FROM job WHERE " + g.someJobs() + " GROUP BY owner FOR UPDATE"},
	}
	if g.dialect.CommonTables {
		stories = append(stories, []string{"INSERT INTO copies (n) WITH RECURSIVE chain AS (SELECT id FROM t WHERE id = " + g.value("t") +
			" UNION ALL SELECT t.id FROM chain JOIN t ON t.id = chain.id + 6) SELECT id FROM chain"})
	}
	if g.dialect.Returning {
		stories = append(stories, []string{"DELETE FROM job WHERE " + g.someJobs() + " RETURNING id, cost"})
	}
	return pick(g, stories...)
}
