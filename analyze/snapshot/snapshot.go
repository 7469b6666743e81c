// Package snapshot writes a real database's tables, and on request some of
// their rows, as a schema file. It only reads, and takes no row locks.
package snapshot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"lockscope/analyze/internal/play"
	"lockscope/analyze/setup"
	"lockscope/internal/live"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
)

// Request says what to take.
type Request struct {
	// Tables are tables or views of the DSN's database; none stands for all.
	Tables []string
	// Rows is the most rows to take from each table, and Where is a condition on them.
	Rows  int
	Where string
	// AllColumns takes the real values of columns that no index has, too.
	AllColumns bool
	// Statistics adds how the values of each index are spread. Omit names the columns, as [TABLE.]COLUMN, of which they keep no value.
	Statistics bool
	Omit       []string
	// Limit is how long a connection or a statement may take; 0 stands for 30 seconds.
	Limit time.Duration
}

// Snapshot is a schema file.
type Snapshot struct {
	SQL string
	// Caveats say what it leaves out or makes up. SQL has them as comments.
	Caveats []string
}

// taker builds a Snapshot.
type taker struct {
	Request
	server *live.Server
	conn   *live.Conn
	engine *rules.Engine
	// sizes and statistics are the header's comments, and body is all that follows them.
	sizes, statistics, body strings.Builder
	// disclosed has the columns whose values are in the statistics, and omitted those of Omit that have been met.
	disclosed, omitted []string
	caveats            []string
	programs           []*program
	// definitions has the CREATE TABLE of each table that has been written.
	definitions map[string]string
}

// object is a table or a view.
type object struct {
	name string
	view bool
	// estimate is the server's of its rows, and bytes the size of its clustered index.
	estimate, bytes int64
	// related says that it was not asked for, but a foreign key or a program ties it to one that was.
	related bool
	// wanted says that it was asked for, or is related.
	wanted bool
}

// Take reads a snapshot from the database that a DSN names.
func Take(ctx context.Context, dsn string, request Request) (*Snapshot, error) {
	if err := checkCondition(request.Where); err != nil {
		return nil, err
	}
	if request.Omit != nil && (!request.Statistics || request.Rows > 0) {
		return nil, errors.New("--omit keeps values out of --statistics, and so cannot go without it, or with rows, which would have them")
	}
	server, err := live.Open(ctx, dsn, request.Limit)
	if err != nil {
		return nil, err
	}
	defer server.Close()
	if server.Database == "" {
		return nil, errors.New("the DSN names no database; end it with /DATABASE")
	}
	t := &taker{Request: request, server: server, definitions: map[string]string{}}
	if t.conn, err = server.Connect(ctx); err != nil {
		return nil, err
	}
	defer t.conn.Close()
	snapshot, err := t.take(ctx)
	return snapshot, live.Needs("SELECT, and for views SHOW VIEW, on "+server.Database, err)
}

func (t *taker) take(ctx context.Context) (*Snapshot, error) {
	var exact bool
	if t.engine, exact = rules.EngineFor(t.server.Version.Number, t.server.Version.MariaDB); !exact {
		t.caveat("No engine stands for release %s; %s is the nearest.", t.server.Release, t.engine.Title)
	}
	isolation, err := t.begin(ctx)
	if err != nil {
		return nil, err
	}
	objects, err := t.choose(ctx)
	if err != nil {
		return nil, err
	}
	if err := t.readPrograms(ctx); err != nil {
		return nil, err
	}
	t.choosePrograms(objects)
	if objects, err = t.withViewsInOrder(ctx, objects); err != nil {
		return nil, err
	}
	for _, o := range objects {
		if err := t.object(ctx, o); err != nil {
			return nil, fmt.Errorf("%s: %w", o.name, err)
		}
	}
	t.writePrograms()
	if err := t.accountForStatistics(); err != nil {
		return nil, err
	}
	var out strings.Builder
	fmt.Fprintf(&out, "-- lockscope:engine %s\n-- lockscope:isolation %s\n-- lockscope:time-zone %s\n", t.engine.Name, isolation,
		t.server.TimeZone)
	if mode, unmodelled := sqltext.ParseSQLMode(t.server.SQLMode); mode != 0 || unmodelled != nil {
		fmt.Fprintf(&out, "-- lockscope:sql-mode %s\n", cmp.Or(t.server.SQLMode, sqltext.EmptySQLMode))
	}
	out.WriteString(t.sizes.String())
	for _, text := range append([]string{fmt.Sprintf("A snapshot of %s, from release %s.", t.server.Database, t.server.Release)},
		t.caveats...) {
		fmt.Fprintf(&out, "-- %s\n", strings.Join(strings.FieldsFunc(text, unicode.IsControl), " "))
	}
	fmt.Fprintf(&out, "%s\n%s%s\nSET foreign_key_checks = 1, sql_mode = DEFAULT, time_zone = DEFAULT;\n", t.statistics.String(), preamble, t.body.String())
	return &Snapshot{out.String(), t.caveats}, nil
}

const preamble = "SET NAMES utf8mb4;\nSET foreign_key_checks = 0, time_zone = '+00:00', sql_mode = 'NO_AUTO_VALUE_ON_ZERO';\n"

func (t *taker) caveat(format string, args ...any) {
	t.caveats = append(t.caveats, fmt.Sprintf(format, args...))
}

// begin makes the session one that cannot write or lock rows, and returns the level that it had.
func (t *taker) begin(ctx context.Context) (rules.Isolation, error) {
	variables, err := t.conn.Variables(ctx, "transaction_isolation", "tx_isolation", "innodb_autoinc_lock_mode")
	if err != nil {
		return "", err
	}
	if mode := variables["innodb_autoinc_lock_mode"]; mode != strconv.Itoa(t.engine.AutoIncLockMode) {
		t.caveat("The server's innodb_autoinc_lock_mode is not the default; pass --autoinc-lock-mode %s.", mode)
	}
	isolation, err := setup.ParseIsolation(cmp.Or(variables["transaction_isolation"], variables["tx_isolation"]))
	if err != nil {
		return "", err
	}
	return isolation, t.conn.Exec(ctx, "SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED, READ ONLY",
		fmt.Sprintf("SET sql_mode = '', sql_quote_show_create = 1, lock_wait_timeout = %d", max(int(t.server.Limit.Seconds()), 1)),
		"USE "+live.Name(t.server.Database))
}

// choose lists the database's objects, tables first and by name, and marks those that are wanted.
func (t *taker) choose(ctx context.Context) (chosen []object, err error) {
	list, err := t.conn.Query(ctx, "SELECT table_name, table_type, table_rows, data_length FROM information_schema.tables "+
		"WHERE table_schema = DATABASE() ORDER BY table_type = 'VIEW', table_name")
	if err != nil {
		return nil, err
	}
	var names []string
	for i := range list.Rows {
		names = append(names, list.Text(i, 0))
	}
	for _, name := range t.Tables {
		if !slices.Contains(names, name) {
			return nil, sqltext.Place{}.Unknown("table", name, names)
		}
	}
	if names == nil {
		return nil, fmt.Errorf("%s has no table that this account may see", t.server.Database)
	}
	related, err := t.related(ctx)
	for i, name := range names {
		estimate, _ := strconv.ParseInt(list.Text(i, 2), 10, 64) // a view has none
		bytes, _ := strconv.ParseInt(list.Text(i, 3), 10, 64)
		asked := len(t.Tables) == 0 || slices.Contains(t.Tables, name)
		chosen = append(chosen, object{name, list.Text(i, 1) == "VIEW", estimate, bytes, !asked, asked || related[name]})
	}
	return chosen, err
}

// withViewsInOrder lists the wanted objects, each view after all that it uses.
func (t *taker) withViewsInOrder(ctx context.Context, all []object) (ordered []object, err error) {
	left := map[string]object{}
	for _, o := range all {
		left[o.name] = o
	}
	var add func(name string)
	add = func(name string) {
		o, found := left[name]
		if delete(left, name); !found || err != nil {
			return
		}
		if o.view {
			var shown live.Result
			shown, err = t.conn.Query(ctx, "SHOW CREATE VIEW "+live.Name(o.name))
			lexer := sqltext.Lexer{Text: shown.Text(0, 1)}
			for previous, token := lexer.Next(), lexer.Next(); token.Kind != sqltext.End; previous, token = token, lexer.Next() {
				if previous.Is("from", "join", "straight_join", "(") && token.Kind == sqltext.QuotedName {
					add(token.Value())
				}
			}
		}
		ordered = append(ordered, o)
	}
	for _, o := range all {
		if o.wanted {
			add(o.name)
		}
	}
	return ordered, err
}

// related finds the tables that a write to the named ones may lock: their descendants, and the parents of all those.
func (t *taker) related(ctx context.Context) (map[string]bool, error) {
	keys, err := t.conn.Query(ctx, "SELECT DISTINCT table_name, referenced_table_name FROM information_schema.key_column_usage "+
		"WHERE table_schema = DATABASE() AND referenced_table_schema = DATABASE()")
	written, related := slices.Clone(t.Tables), map[string]bool{}
	for i := 0; i < len(written); i++ {
		for key := range keys.Rows {
			child, parent := keys.Text(key, 0), keys.Text(key, 1)
			if child == written[i] {
				related[parent] = true
			}
			if parent == written[i] && !slices.Contains(written, child) {
				related[child], written = true, append(written, child)
			}
		}
	}
	return related, err
}

// load reads SQL as lockscope will, so that no statement of a snapshot makes the whole file useless.
func (t *taker) load(sql string) (*schema.Catalog, error) {
	return play.Tables([]sqltext.Source{{Text: preamble + sql}}, setup.Options{Engine: t.engine.Name})
}

func (t *taker) object(ctx context.Context, o object) error {
	kind := map[bool]string{true: "VIEW", false: "TABLE"}[o.view]
	shown, err := t.conn.Query(ctx, "SHOW CREATE "+kind+" "+live.Name(o.name))
	if err != nil {
		return err
	}
	definition := withoutDefiner(shown.Text(0, 1)) + ";\n"
	catalog, err := t.load(definition)
	if err != nil || !o.view && catalog.Table(o.name) == nil {
		t.caveat("%s is commented out, because lockscope cannot read it: %v", o.name, cmp.Or(err, errors.New("it is no plain table")))
		fmt.Fprintf(&t.body, "\n-- %s\n", strings.ReplaceAll(strings.TrimSpace(definition), "\n", "\n-- "))
		return nil
	}
	if o.view {
		t.body.WriteString("\n" + definition)
		return nil
	}
	text, sampled := definition, 0
	switch {
	case o.related:
		t.caveat("%s is here for its foreign keys, a view or a program, without rows.", o.name)
	case t.Rows > 0:
		if text, sampled, err = t.sample(ctx, catalog.Table(o.name), definition); err != nil {
			return err
		}
	}
	t.body.WriteString("\n" + text)
	t.definitions[o.name] = definition
	rows, err := t.size(ctx, o, sampled)
	if err != nil || !t.Statistics {
		return err
	}
	return t.measure(ctx, catalog.Table(o.name), rows, o.bytes)
}

// mostCounted is the size from which a table is too large to read whole.
const mostCounted = 10000

// size counts the rows of a small table, whose estimate may be far off, and takes the estimate of a large one.
func (t *taker) size(ctx context.Context, o object, sampled int) (int64, error) {
	text, err := t.conn.Value(ctx, fmt.Sprintf("SELECT COUNT(*) FROM (SELECT 1 FROM %s LIMIT %d) AS head", live.Name(o.name), mostCounted))
	if err != nil {
		return 0, err
	}
	rows, err := strconv.ParseInt(text, 10, 64)
	if rows == mostCounted {
		rows = max(rows, o.estimate)
	}
	if sampled > 0 && int64(sampled) < rows {
		t.caveat("%s has %d of its rows here. The gaps around them are wider than the server's.", o.name, sampled)
	}
	if strings.ContainsFunc(o.name, unicode.IsControl) {
		t.caveat("The size of %s, %d rows, is not recorded, because of its name.", o.name, rows)
	} else {
		fmt.Fprintf(&t.sizes, "-- lockscope:table-rows %s=%d\n", o.name, max(rows, int64(sampled)))
	}
	return rows, err
}

// withoutDefiner takes the account out of the definition of a view or a routine.
func withoutDefiner(definition string) string {
	lexer := sqltext.Lexer{Text: definition}
	for t := lexer.Next(); t.Kind != sqltext.End && !t.Is("table"); t = lexer.Next() {
		if t.Is("view", "procedure", "function") {
			return "CREATE " + definition[t.Offset:]
		}
	}
	return definition
}
