// Package load builds a database from DDL and sample rows. A statement that it
// cannot apply costs only the tables that it touches.
package load

import (
	"errors"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/analyze/internal/server"
	"lockscope/internal/input"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Loader applies statements, one after another, to its Database.
type Loader struct {
	*server.Database
	Databases parse.Databases
	// Skipped has a reason for each statement that could not be applied.
	Skipped []error
	// SkipRows passes over every statement that only changes rows.
	SkipRows bool
	// PackRows is the option of that name.
	PackRows bool
	// SkipTriggers adds rows without firing any.
	SkipTriggers bool
	// BadRows, if set, is told of an INSERT that cannot be applied, which then costs nothing else.
	BadRows func(error)
	// BeforeDDL, if set, is told each such statement, with the catalog that it is about to change.
	BeforeDDL func(syntax.DDL, *schema.Catalog)
	// Progress, if set, is told each statement that is about to be applied.
	Progress func(sqltext.Place)

	// Notes say where the statements may have been misread.
	Notes []string
	// SetsZone says that the schema has set time_zone, so that its TIMESTAMP values are instants and not just text.
	SetsZone bool
	// Client splits the schema's sources, as those of one connection.
	Client *sqltext.Client

	env *expr.Env
	// skipForeignKeys is foreign_key_checks = 0.
	skipForeignKeys bool
	dynamic
	// filling is the server that takes a run of INSERTs which fire triggers. Its rows are not in the Catalog yet.
	filling *server.Server
	// guard is the last that was tested, and barred says that it failed.
	guard  *sqltext.Guard
	barred bool
}

// New returns a Loader with an empty database.
func New(engine *rules.Engine, now time.Time) *Loader {
	return &Loader{
		Client: server.NewClient(engine, ""), env: &expr.Env{Now: now, Session: &expr.Session{}, Variables: map[string]schema.Value{}},
		Database: &server.Database{Engine: engine, Now: now, Catalog: schema.NewCatalog(schema.Dialect{
			DefaultCollations: engine.DefaultCollations, DescendingIndexes: engine.DescendingIndexes, InlineReferences: engine.InlineReferences,
			Checks: engine.CheckError != 0, CutsFractions: engine.CutsFractions, ImplicitTimestamps: !engine.ExplicitTimestamps,
			HashesDatesAsBytes: engine.HashesDatesAsBytes,
		})},
		dynamic: dynamic{prepared: map[string]string{}, unknown: map[string]bool{}},
	}
}

// Fork returns a Loader whose DDL leaves this one's catalog as it is. They share the rest, so only one may go on applying statements.
func (l *Loader) Fork() *Loader {
	forked := *l
	forked.Database = &server.Database{Engine: l.Engine, Now: l.Now, Catalog: l.Catalog.Clone()}
	forked.Skipped, forked.Notes = slices.Clip(l.Skipped), slices.Clip(l.Notes)
	return &forked
}

// Zone is the time zone that the next statement is read in.
func (l *Loader) Zone() *time.Location { return l.env.Now.Location() }

// SetZone changes it.
func (l *Loader) SetZone(zone *time.Location) { l.env.Now = l.Now.In(zone) }

// Source applies every statement of a source.
func (l *Loader) Source(source *sqltext.Source) error {
	client := l.Client
	if source.Derived { // lockscope wrote it, in the usual quotes
		client = server.NewClient(l.Engine, (l.env.Mode &^ sqltext.Quoting).String())
	}
	statements, err := client.Split(source)
	if err != nil {
		return err
	}
	defer l.settle()
	for _, text := range statements {
		if l.Progress != nil {
			l.Progress(text.Place)
		}
		if err := l.statement(text); err != nil {
			return err
		}
	}
	return nil
}

// Statement applies one statement. It fails only on a mistake that no table could be marked with.
func (l *Loader) Statement(text sqltext.Statement) error {
	defer l.settle()
	return l.statement(text)
}

func (l *Loader) statement(text sqltext.Statement) error {
	if lexer := (sqltext.Lexer{Text: text.Text}); l.filling != nil && (!lexer.Next().Is("insert", "replace") || text.Guard != nil) {
		l.settle()
	}
	if l.env.Mode = text.ModeAfter; text.Doubt != "" {
		l.Notes = append(l.Notes, text.Warning())
	}
	if !l.Admits(text) {
		return nil
	}
	if handled, err := l.runDynamic(text); handled {
		return err
	}
	if l.changesNoRow(text.Text) {
		return nil
	}
	parsed, err := l.Databases.Definition(text)
	if err == nil && parsed.Placeholders != nil {
		return nil // a query that is kept beside the schema
	}
	if err == nil {
		if err := checkEncoding(parsed); err != nil {
			return err
		}
		err = l.apply(parsed)
	}
	if err == nil {
		return nil
	}
	l.settle()
	if lexer := (sqltext.Lexer{Text: text.Text}); l.BadRows != nil && lexer.Next().Is("insert", "replace") {
		l.BadRows(err)
		return nil
	}
	problem, _ := errors.AsType[*sqltext.Error](err)
	if insert, ok := parsed.Tree.(*syntax.Insert); ok && (problem == nil || !problem.NotModelled) &&
		l.Catalog.Faults(insert.Table.Text) == nil {
		table := l.Catalog.Table(insert.Table.Text)
		if table == nil {
			return err
		}
		if insert.Select == nil { // the sample itself is wrong
			l.Catalog.Withdraw(table, err)
		}
	}
	l.skip(err, text.Text)
	return nil
}

// skip marks the tables that a statement, which could not be applied, may have changed.
func (l *Loader) skip(reason error, text string) {
	if slices.Contains(l.Skipped, reason) {
		return // the table has been marked with it
	}
	l.Skipped = append(l.Skipped, reason)
	for _, name := range touched(text) {
		l.Catalog.Mark(name, reason)
	}
}

func (l *Loader) apply(parsed parse.Parsed) error {
	switch n := parsed.Tree.(type) {
	case *syntax.Insert:
		l.restoreBytes(n)
		if table := l.Catalog.Table(n.Table.Text); table != nil && !l.SkipTriggers && len(table.Fires(syntax.OnInsert)) > 0 && n.Select == nil {
			return l.fill(n)
		}
		if l.settle(); n.Select == nil && n.OnDuplicate == nil {
			return l.addRows(n)
		}
		return l.play(n)
	case *syntax.Update, *syntax.Delete:
		return l.play(n)
	case *syntax.Set:
		l.set(parsed, n)
	case *syntax.Query:
		if n.Into != nil {
			l.assign(parsed, variablesIn(n.Into))
		}
	case *syntax.CallProcedure:
		l.call(n, parsed.Text)
	case *syntax.End:
		if n.Rollback {
			return n.Place.NotModelled("ROLLBACK in a schema")
		}
	case syntax.DDL:
		if l.BeforeDDL != nil {
			l.BeforeDDL(n, l.Catalog)
		}
		if create, ok := n.(*syntax.CreateTable); ok && create.Select != nil {
			return l.play(n)
		}
		return l.Catalog.Apply(n, exec.NewComputer(l.Catalog, l.Engine, l.env))
	}
	return nil // the rest changes neither tables nor rows
}

func (l *Loader) set(parsed parse.Parsed, n *syntax.Set) {
	var computed []string
	for _, setting := range n.Settings {
		var text string
		literal, isLiteral := setting.Value.(*syntax.Literal)
		if isLiteral {
			text = strings.ToLower(literal.Text)
		}
		call, isCall := setting.Value.(*syntax.Call)
		switch {
		case setting.Scope == syntax.UserVariable && isLiteral:
			l.env.Variables[setting.Name], l.unknown[setting.Name] = schema.ConstantValue(literal.Constant), false
		case setting.Scope == syntax.UserVariable && isCall && strings.HasPrefix(call.Name, "@@"): // a dump saves a setting
			if l.unknown[setting.Name] = true; strings.EqualFold(call.Name, "@@time_zone") {
				l.env.Variables[setting.Name] = schema.TextValue(l.Zone().String())
			}
		case setting.Scope == syntax.UserVariable:
			computed = append(computed, setting.Name)
		case setting.Name == "time_zone" && setting.Scope != syntax.GlobalVariable:
			if zone, err := server.TimeZone(setting.Value, l.env.Variables, l.Now.Location()); err != nil {
				l.Notes = append(l.Notes, err.Error()+". Times after it are read as before.")
			} else {
				l.env.Now, l.SetsZone = l.Now.In(zone), true
			}
		case setting.Name == "foreign_key_checks":
			l.skipForeignKeys = text == "0" || text == "off"
		}
	}
	const remembered = 32
	if l.recent = append(l.recent[max(len(l.recent)-remembered, 0):], parsed.Text); computed != nil {
		l.assign(parsed, computed)
	}
}

// addRows takes sample rows as they are: their foreign keys are not checked, since a sample may lack the parents.
func (l *Loader) addRows(n *syntax.Insert) error {
	statement, err := exec.Prepare(innodb.New(l.Engine, l.Catalog, nil), exec.Settings{}, n, rules.RepeatableRead, false)
	if err != nil {
		return err
	}
	if len(statement.Sources()) > 1 {
		return l.play(n)
	}
	err = statement.LoadRows(l.env, l.PackRows)
	if errors.Is(err, exec.ErrReplaces) { // the rows so far are merely replaced again
		return l.play(n)
	}
	return err
}

// restoreBytes undoes a file's change of encoding in the strings that go into binary columns.
func (l *Loader) restoreBytes(n *syntax.Insert) {
	source, table := n.Place.Source, l.Catalog.Table(n.Table.Text)
	if source.Encoding == "" || table == nil {
		return
	}
	restore := func(i int, c *syntax.Constant) {
		var column *schema.Column
		if i < len(n.Columns) {
			column = table.Column(n.Columns[i].Text)
		} else if visible := table.Visible(); i < len(visible) {
			column = visible[i]
		}
		if column != nil && (column.Type.Kind == schema.Binary || column.Type.Kind == schema.Hex) &&
			(c.Kind == syntax.String || c.Kind == syntax.Bytes) {
			c.Text = input.Encode(source, c.Text)
		}
	}
	for _, row := range n.Constants {
		for i := range row.Values {
			restore(i, &row.Values[i])
		}
	}
	for _, row := range n.Rows {
		for i, e := range row.Values {
			if literal, ok := e.(*syntax.Literal); ok {
				restore(i, &literal.Constant)
			}
		}
	}
}
