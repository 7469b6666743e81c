package load

import (
	"cmp"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/program"
	"lockscope/internal/parse"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/schema"
)

// call runs a procedure of the schema: one that makes up rows, or that a migration wraps around DDL in order to have IF.
// If that fails, every table that it names is marked.
func (l *Loader) call(n *syntax.CallProcedure, sql string) {
	procedure, err := bind.Procedure(l.Catalog, n)
	if procedure != nil {
		sql += " " + procedure.Text
	}
	switch {
	case err != nil:
	case sqltext.HasWord(sql, "alter", "create", "drop", "rename", "execute", parse.InformationSchema) && definesOrAsks(l, procedure):
		err = (&migration{Loader: l}).call(nil, n)
	case !l.SkipRows:
		err = l.play(n)
	}
	if procedure == nil {
		l.skipMentioned(err, sql)
	} else if err != nil {
		l.skipMentioned(n.Place.NotModelled("CALL of the procedure %s (%v)", n.Name.Text, err), sql)
	}
}

func definesOrAsks(l *Loader, procedure *syntax.Program) bool {
	for _, reached := range exec.Reach(l.Engine, l.Catalog, []*syntax.Program{procedure}) {
		if _, isDDL := reached.Tree.(syntax.DDL); isDDL || sqltext.HasWord(reached.Text.Text, "execute", parse.InformationSchema) {
			return true
		}
	}
	return false
}

// migration gives each statement of a procedure to the loader, so that it sees information_schema as the last one has left it.
type migration struct {
	*Loader
	rounds, depth int
}

func (m *migration) call(caller *program.Frame, n *syntax.CallProcedure) error {
	const deepest = 32
	procedure, err := bind.Procedure(m.Catalog, n)
	if m.depth++; err != nil || m.depth > deepest {
		return cmp.Or(err, n.Place.NotModelled("calls nested more than %d deep", deepest))
	}
	defer func() { m.depth-- }()
	args := []schema.Value{}
	if n.Args != nil {
		result, err := m.ask(caller, &syntax.Part{Tree: syntax.Values(n.Node, n.Args...)}, true)
		if err != nil {
			return err
		}
		args = result.Rows[0]
	}
	_, err = (&program.Frame{Program: procedure, Host: m, Catalog: m.Catalog, Env: m.env, Rounds: &m.rounds}).Call(args)
	for i, p := range procedure.Parameters {
		if p.Out && err == nil {
			err = program.Store(caller, m.env, n.Args[i:i+1], args[i:])
		}
	}
	return err
}

// Run implements program.Host.
func (m *migration) Run(f *program.Frame, part *syntax.Part, wanted bool) (program.Result, error) {
	if handled, err := m.runDynamic(part.Text); handled && !wanted {
		return program.Result{}, err
	}
	switch n := part.Tree.(type) {
	case *syntax.CallProcedure:
		return program.Result{}, m.call(f, n)
	case *syntax.Inert, *syntax.Begin, *syntax.End:
		return program.Result{}, nil
	case syntax.DDL:
		err := m.apply(parse.Parsed{Statement: part.Text, Tree: n})
		if err != nil { // migrations declare a handler to pass over what has been done before
			return program.Result{}, sqlerr.New(sqlerr.Syntax, "%v", err)
		}
		return program.Result{}, nil
	}
	if m.changesNoRow(part.Text.Text) {
		return program.Result{}, nil
	}
	return m.ask(f, part, wanted)
}

func (m *migration) ask(f *program.Frame, part *syntax.Part, wanted bool) (program.Result, error) {
	catalog, known := m.catalogFor(part.Text.Text)
	if !known {
		return program.Result{}, part.Place.NotModelled("a statement that depends on the database's name, or on a variable that is not known")
	}
	s, plain := m.start(catalog), catalog == m.Catalog
	result, err := s.Session(sessionName).RunPart(f, part, wanted)
	if plain {
		m.keep(s.InnoDB)
	}
	return result, err
}
