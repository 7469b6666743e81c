package server

import (
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/expr"
	"lockscope/analyze/internal/innodb"
	"lockscope/internal/parse"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// Split cuts a source into statements, running the version comments that the engine would.
func Split(source *sqltext.Source, engine *rules.Engine) ([]sqltext.Statement, error) {
	return sqltext.Split(source, sqltext.Version{Number: engine.Version, MariaDB: engine.MariaDB})
}

// Load applies sources of DDL and rows, in order.
func Load(engine *rules.Engine, now time.Time, sources []*sqltext.Source) (*Database, error) {
	l := loader{env: &expr.Env{Now: now, Variables: map[string]schema.Value{}}}
	l.Database = &Database{Engine: engine, Now: now, Catalog: schema.NewCatalog(schema.Dialect{
		DefaultCollations: engine.DefaultCollations, DescendingIndexes: engine.DescendingIndexes, InlineReferences: engine.InlineReferences,
		Checks: engine.CheckError != 0, CutsFractions: engine.CutsFractions, ImplicitTimestamps: !engine.ExplicitTimestamps,
	})}
	for _, source := range sources {
		statements, err := Split(source, engine)
		if err != nil {
			return nil, err
		}
		for _, text := range statements {
			parsed, err := parse.Statement(text)
			if err == nil {
				err = l.apply(parsed.Tree)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return l.Database, nil
}

type loader struct {
	*Database
	env *expr.Env
	// zeroIsAnID is the sql_mode NO_AUTO_VALUE_ON_ZERO, which dumps set.
	zeroIsAnID      bool
	skipForeignKeys bool
}

func (l *loader) apply(tree syntax.Statement) error {
	switch n := tree.(type) {
	case *syntax.Insert:
		if n.Select == nil && n.OnDuplicate == nil && !n.Replace && !n.Ignore {
			return l.addRows(n)
		}
		return l.play(n)
	case *syntax.Update, *syntax.Delete:
		return l.play(n)
	case *syntax.Set:
		l.set(n)
	case *syntax.End:
		if n.Rollback {
			return n.Place.NotModelled("ROLLBACK in a schema")
		}
	case syntax.DDL:
		if create, ok := n.(*syntax.CreateTable); ok && create.Select != nil {
			return l.play(n)
		}
		return l.Catalog.Apply(n, exec.NewComputer(l.Catalog, l.Engine, l.env))
	}
	return nil // the rest changes neither tables nor rows
}

func (l *loader) set(n *syntax.Set) {
	for _, setting := range n.Settings {
		var text string
		literal, isLiteral := setting.Value.(*syntax.Literal)
		if isLiteral {
			text = strings.ToLower(literal.Text)
		}
		switch {
		case setting.Scope == syntax.UserVariable && isLiteral:
			l.env.Variables[setting.Name] = schema.ConstantValue(literal.Constant)
		case setting.Name == "sql_mode":
			l.zeroIsAnID = strings.Contains(text, "no_auto_value_on_zero")
		case setting.Name == "foreign_key_checks":
			l.skipForeignKeys = isLiteral && !switches[text]
		}
	}
}

// addRows takes sample rows as they are: their foreign keys are not checked, since a sample may lack the parents.
func (l *loader) addRows(n *syntax.Insert) error {
	statement, err := exec.Prepare(innodb.New(l.Engine, l.Catalog, nil), exec.Settings{}, n, rules.RepeatableRead, false)
	if err != nil {
		return err
	}
	if len(statement.Sources()) > 1 {
		return l.play(n)
	}
	return statement.LoadRows(l.env, l.zeroIsAnID)
}

// play runs a statement on a server, and keeps the rows that it leaves.
func (l *loader) play(tree syntax.Statement) error {
	server := (&Database{Engine: l.Engine, Catalog: l.Catalog, Now: l.Now}).Start(Config{Isolation: rules.ReadCommitted})
	session := server.Session("schema")
	session.variables, session.skipForeignKeys = l.env.Variables, l.skipForeignKeys
	session.Send(tree, 0)
	session.Advance()
	if err := session.Outcome.Err; sqlerr.CodeOf(err) != 0 {
		return tree.Pos().Errorf("a server refuses this with error %d: %v", sqlerr.CodeOf(err), err)
	} else if err != nil {
		return err
	}
	l.Catalog = server.InnoDB.Catalog
	for _, table := range slices.DeleteFunc(l.Catalog.Tables(), func(t *schema.Table) bool { return !server.InnoDB.Touched(t) }) {
		l.Catalog.Put(server.InnoDB.Current(table))
	}
	return nil
}
