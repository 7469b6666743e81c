package lint

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/alter"
	"lockscope/analyze/internal/load"
	"lockscope/analyze/internal/server"
	"lockscope/analyze/internal/statistics"
	"lockscope/internal/extract"
	"lockscope/internal/migrations"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
	"lockscope/source"
)

// now stands for NOW(), so that every run gives the same verdicts.
var now = time.Date(2025, time.June, 1, 12, 0, 0, 0, time.UTC)

// LintOptions are a project's choices. Project and the settings embed it under this name.
type LintOptions struct {
	// Severities overrides those of rules, by ID.
	Severities map[string]Severity
	// SmallTables may be locked whole.
	SmallTables []string
	// MaxRows is the widest primary-key range of literals that passes; DefaultMaxRows if 0.
	MaxRows int
	// Notes asks for the findings of that severity too.
	Notes bool
	// OnlyList asks for the project's transactions in place of any finding.
	OnlyList bool
}

// DefaultMaxRows is that of LintOptions.MaxRows.
const DefaultMaxRows = 10_000

// linter is given files in the order in which they apply, and then judges their statements all at once.
type linter struct {
	LintOptions
	sqlMode   string
	hasSchema bool
	engine    *rules.Engine
	isolation rules.Isolation
	rules     []Rule
	// measured is nil unless the schema has statistics, or is a dump.
	measured statistics.Set
	loader   *load.Loader
	// current is the setting at the start of a file, until the schema changes.
	current *setting

	statements   []*statement
	transactions int
	// inPrograms are the transactions that source code starts.
	inPrograms []extract.Transaction
	// shipped has the last line of a file that is history.
	shipped map[string]int
	passed  []PassedOver
	// named has the files that are to be reported on.
	named map[*source.Source]bool
	// problems are those outside any statement.
	problems []error
	caveats  []string
	// templates are those of the query logs.
	templates []loggedTemplate
	// definitions are those of triggers and routines, and bodies their statements.
	definitions []definition
	bodies      [][]*statement
	// spokenFor has those of them that are reported on where they stand.
	spokenFor map[*syntax.Part]bool
}

// newLinter returns a linter with an empty schema.
func newLinter(engine *rules.Engine, isolation rules.Isolation, sqlMode string, options LintOptions) *linter {
	options.MaxRows = cmp.Or(options.MaxRows, DefaultMaxRows)
	l := &linter{LintOptions: options, sqlMode: sqlMode, engine: engine, isolation: isolation, rules: Rules(),
		loader: load.New(engine, now)}
	l.loader.SkipRows, l.loader.Client.Initial = true, sqlMode
	return l
}

// Apply adds a source to the schema, without judging it.
func (l *linter) Apply(source *source.Source) error {
	l.loader, l.current = l.loader.Fork(), nil
	return l.loader.Source(source)
}

// fileState follows one file.
type fileState struct {
	*setting
	loader  *load.Loader
	client  *sqltext.Client
	ignored []string
	// context says that the file is read only for what it means to others.
	context bool
	// shipped is the last line that is history.
	shipped int
	tables  tables
	// shared says that others have the loader's catalog, so that DDL needs a copy.
	shared bool
	// open is the number of the open transaction; 0 if there is none. manual is autocommit = 0.
	open   int
	manual bool
	// session is the isolation level that returns after SET TRANSACTION has had its one transaction.
	session rules.Isolation
}

// Read queues the statements of a file. With lasting set, its DDL changes the schema for later files too.
func (l *linter) Read(file extract.File, lasting, context bool) {
	if l.current == nil {
		l.current = &setting{linter: l, catalog: l.loader.Catalog, isolation: l.isolation, databases: l.loader.Databases,
			proposals: &proposals{}}
		l.current.databases.Current = ""
	}
	r := &fileState{setting: l.current, loader: l.loader, session: l.isolation, context: context,
		client: server.NewClient(l.engine, l.sqlMode)}
	if lasting { // migrations share a connection
		r.client = l.loader.Client
	}
	problems, defined := len(l.problems), len(l.definitions)
	r.shared, r.change().inMigration = true, file.Source.Derived || extract.IsSQL(file.Source) && migrations.IsMigration(file.Source.Name)
	r.installs, r.shipped = lasting && !r.inMigration && l.hasSchema, l.shipped[file.Source.Name]
	r.tables = tables{r.catalog, l.current.proposals.endings()}
	r.ignored = l.directives(file.Source, file.Source.Text, "ignore-file")
	l.problems, l.inPrograms = append(l.problems, file.Problems...), append(l.inPrograms, file.Transactions...)
	for _, unit := range file.Units {
		for _, variant := range unit.Variants {
			if r.open = 0; unit.InCode {
				r.setting = r.inCode()
			}
			r.variant(unit, variant)
		}
	}
	if context {
		l.problems = l.problems[:problems]
	}
	for i := defined; i < len(l.definitions) && !lasting; i++ {
		l.definitions[i].final = r.catalog
	}
	if lasting && r.loader != l.loader {
		l.loader, l.current = r.loader, nil
	}
}

// inCode undoes what one string of a program has set, since nothing shows which others follow it.
func (r *fileState) inCode() *setting {
	r.manual, r.session = false, r.linter.isolation
	if r.isolation != r.session {
		r.change().isolation = r.session
	}
	return r.setting
}

// split cuts a form into statements. What a program puts together and cannot be cut is one statement, with an error.
func (r *fileState) split(unit *extract.Unit, form *source.Source, hole error) ([]sqltext.Statement, error) {
	client := r.client
	if form.Derived || unit.InCode {
		client = server.NewClient(r.engine, r.sqlMode)
	}
	texts, err := client.Split(form)
	if hole != nil || err != nil && unit.InCode {
		trimmed := strings.TrimLeft(form.Text, " \t\n")
		at := source.Place{Source: form, Offset: len(form.Text) - len(trimmed)}
		return []sqltext.Statement{{Place: at, Text: trimmed}}, cmp.Or(hole, err)
	}
	if err != nil {
		r.problems = append(r.problems, err)
	}
	return texts, nil
}

func (r *fileState) variant(unit *extract.Unit, variant *extract.Variant) {
	form, hole := variant.SQL(r.tables)
	texts, err := r.split(unit, &form, hole)
	ignored := slices.Concat(r.ignored, r.directives(&form, unit.Comments, "ignore"))
	context := r.context && !variant.StandsIn(r.named)
	statements := make([]statement, len(texts))
	for i, text := range texts {
		if !r.loader.Admits(text) {
			continue
		}
		s := &statements[i]
		*s = statement{setting: r.setting, text: text, unit: unit, variant: variant, transaction: r.open, ignored: ignored, err: err}
		s.context, s.doubt = context || r.shipped > 0 && text.Place.Line() <= r.shipped, text.Warning()
		lead := text.Lead
		if i > 0 { // its first line ends the previous statement
			_, lead, _ = strings.Cut(lead, "\n")
		}
		for _, comments := range []string{lead, text.Original(), text.Remark} {
			s.ignored = append(slices.Clip(s.ignored), r.directives(text.Place.Source, comments, "ignore")...)
		}
		r.statements = append(r.statements, s)
		lexer := sqltext.Lexer{Text: text.Text}
		switch verb := lexer.Next(); {
		case verb.Is("select", "update", "delete", "with", "(") || err != nil:
			r.shared = true
		case verb.Is("insert", "replace"):
			r.shared = true
			if len(r.fresh) > 0 && sqltext.HasWord(text.Text, "select") {
				r.follow(s)
			}
		default:
			r.follow(s)
			if p, defines := s.parsed.Tree.(*syntax.Program); defines && s.err == nil {
				r.definitions = append(r.definitions, definition{statement: s, program: current(r.catalog, p),
					ignoredWhole: slices.Concat(ignored, ignoredBy(lead))})
			}
			if locksTables(s) && !unit.InCode && onlyFillsTables(text, texts[i+1:]) {
				s.setting = new(*s.setting)
				s.installs = true
			}
		}
	}
}

// change gives later statements a setting of their own.
func (r *fileState) change() *setting {
	r.setting = new(*r.setting)
	return r.setting
}

// follow tracks what a statement means for the later ones.
func (r *fileState) follow(s *statement) {
	databases := r.databases
	s.parsed, s.err = databases.Statement(s.text)
	switch n := s.parsed.Tree.(type) {
	case *syntax.Begin:
		r.begin()
	case *syntax.End:
		r.end(n.Chain)
	case *syntax.Savepoint, *syntax.LockTables, *syntax.GlobalReadLock:
	case *syntax.Insert:
		r.change().fresh = slices.DeleteFunc(slices.Clone(r.fresh), func(name string) bool { return strings.EqualFold(name, n.Table.Text) })
	case *syntax.Set:
		r.set(n)
		r.apply(s, nil)
	default:
		s.redefines = r.redefined(n)
		var ran []*alter.Verdict
		r.apply(s, func(statement syntax.DDL, catalog *schema.Catalog) {
			before := *r.setting
			before.catalog = catalog
			if v := before.judgeDDL(statement, s.text.Mode); v != nil {
				ran = append(ran, v)
			}
			r.noteFresh(statement, catalog)
		})
		s.verdict, s.ran = r.worstDDL(ran), ran
		if _, isDDL := n.(syntax.DDL); isDDL {
			r.end(false)
		}
	}
}

// apply gives the statement to the loader. The catalog that earlier statements are to be judged on stays as it is.
// before is told of each DDL statement that it comes to, by EXECUTE or CALL too.
func (r *fileState) apply(s *statement, before func(syntax.DDL, *schema.Catalog)) {
	if create, ok := s.parsed.Tree.(*syntax.CreateTable); r.shared || ok && create.Select != nil {
		r.loader, r.shared = r.loader.Fork(), false
	}
	r.loader.Databases.Current = r.databases.Current
	skipped, loader := len(r.loader.Skipped), r.loader
	loader.BeforeDDL = before
	defer func() { loader.BeforeDDL = nil }()
	if s.err = r.loader.Statement(s.text); len(r.loader.Skipped) > skipped {
		s.err = r.loader.Skipped[skipped]
	}
	r.change().databases, r.catalog, r.proposals = r.loader.Databases, r.loader.Catalog, &proposals{}
}

func (r *fileState) noteFresh(tree syntax.DDL, catalog *schema.Catalog) {
	add := func(name syntax.Name) {
		changed := r.change()
		changed.fresh = append(changed.fresh, name.Text)
	}
	switch n := tree.(type) {
	case *syntax.CreateTable:
		if n.Temporary || n.Select == nil && (!n.IfNotExists || catalog.Table(n.Name.Text) == nil) {
			add(n.Name)
		}
	case *syntax.AlterTable:
		for _, change := range n.Changes() {
			if rename, ok := change.(*syntax.Rename); ok && rename.Part == syntax.TablePart && hasName(r.fresh, n.Name.Text) {
				add(rename.To)
			}
		}
	case *syntax.RenameTables:
		for _, rename := range n.Renames {
			if hasName(r.fresh, rename.From.Text) {
				add(rename.To)
			}
		}
	}
}

func (r *fileState) begin() {
	r.transactions++
	r.open = r.transactions
}

func (r *fileState) end(chain bool) {
	if r.open = 0; chain || r.manual {
		r.begin()
	}
	if r.isolation != r.session {
		r.change().isolation = r.session
	}
}

func (r *fileState) set(n *syntax.Set) {
	for _, v := range n.Settings {
		text := ""
		if literal, ok := v.Value.(*syntax.Literal); ok {
			text = strings.ToLower(literal.Text)
		}
		switch level, isLevel := rules.ParseIsolation(text); {
		case v.Scope == syntax.UserVariable || v.Scope == syntax.GlobalVariable:
		case v.Name == "lock_wait_timeout":
			r.change().limitsWaits = true
		case v.Name == "foreign_key_checks":
			r.change().skipsForeignKeys = text == "0" || text == "off"
		case v.Name == "autocommit":
			r.manual = text == "0" || text == "off"
			r.end(false)
		case isLevel && strings.HasSuffix(v.Name, "_isolation"):
			if r.change().isolation = level; v.Scope == syntax.SessionVariable {
				r.session = level
			}
		}
	}
}
