// Package parse turns SQL text into lockscope's syntax tree. It is the only
// package that sees the TiDB parser's types, and it closes that parser's gaps.
package parse

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/charset"
	"github.com/pingcap/tidb/pkg/parser/mysql"
	_ "github.com/pingcap/tidb/pkg/parser/test_driver" // the parser needs a driver for literals

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// Feature is syntax that not every engine accepts.
type Feature string

// The features that Statement reports.
const (
	ForShare       Feature = "FOR SHARE"
	LockingOf      Feature = "FOR UPDATE OF"
	LockingPolicy  Feature = "NOWAIT or SKIP LOCKED"
	RowAlias       Feature = "a row alias (AS new)"
	CommonTables   Feature = "WITH"
	Windows        Feature = "a window function"
	Returning      Feature = "RETURNING"
	OptimizerHints Feature = "an optimizer hint"
	DDLWaitLimit   Feature = "NOWAIT or WAIT on ALTER TABLE"
)

// Parsed is a statement with its text.
type Parsed struct {
	sqltext.Statement
	Tree     syntax.Statement
	Features []Feature
	// Placeholders are those that have no value.
	Placeholders []Placeholder
	// Notes say what of it is not followed.
	Notes []string
}

// Statement parses one statement, and follows it if it is USE.
func (d *Databases) Statement(text sqltext.Statement) (Parsed, error) {
	return (&translator{text: text, databases: d}).translate()
}

// Definition parses a statement of the schema, and notes in which database it creates a table.
// The rows of an INSERT are good only until the next call.
func (d *Databases) Definition(text sqltext.Statement) (Parsed, error) {
	return (&translator{text: text, databases: d, defines: true}).translate()
}

func (t *translator) translate() (Parsed, error) {
	tree := t.byTokens()
	if tree == nil && t.err == nil {
		if node := t.parse(); t.err == nil {
			tree = t.statement(node)
			t.applyHints()
		}
	}
	const mostRetries = 64
	if t.mayBeName > 0 && len(t.plainWords) < mostRetries {
		again := &translator{text: t.text, databases: t.databases, defines: t.defines, scope: t.scope, plainWords: append(t.plainWords, t.mayBeName)}
		if parsed, err := again.translate(); err == nil {
			t.lifted = again.lifted
			return parsed, nil
		}
	}
	if t.err != nil {
		return Parsed{}, t.err
	}
	return Parsed{t.text, tree, t.features, t.placeholders, t.notes}, nil
}

// IsReserved reports whether a word needs quotes to serve as a name.
func IsReserved(word string) bool { return reserved()[strings.ToUpper(word)] }

var reserved = sync.OnceValue(func() map[string]bool {
	words := map[string]bool{}
	for _, keyword := range parser.Keywords {
		words[keyword.Word] = keyword.Reserved
	}
	return words
})

// Added is a statement that the user did not write.
func Added(sql string, tree syntax.Statement) Parsed {
	return Parsed{Statement: sqltext.Statement{Place: sqltext.Place{Source: &sqltext.Source{Text: sql}}, Text: sql}, Tree: tree}
}

// translator keeps the first error and carries on, so that its methods read as plain mappings.
type translator struct {
	text     sqltext.Statement
	err      error
	features []Feature
	depth    int
	// names has the first appearance of each identifier before unread.
	names  []appearance
	unread sqltext.Lexer
	lifted lifted

	databases *Databases
	defines   bool
	// scope is set for a statement inside a stored program.
	scope *scope
	// confining refuses what names a database, and any function that is neither built in nor among functions.
	confining    bool
	functions    []string
	rewriter     rewriter
	placeholders []Placeholder
	notes        []string
	// refs are the statement's tables, and windows those that its queries have named.
	refs    []*syntax.TableRef
	windows map[string]ast.WindowSpec
	// asksServer says that it names one of the server's own tables, and readsRows that it names another.
	asksServer, readsRows bool
	// plainWords are the offsets of words to read as names, and mayBeName is that of one at which the parser stopped.
	plainWords []int
	mayBeName  int
}

func (t *translator) fail(err error) {
	if t.err == nil {
		t.err = err
	}
}

// refuse reports a construct that is not modelled, at the first use of keyword.
func (t *translator) refuse(keyword, what string) {
	t.fail(t.name(keyword).NotModelled("%s", what))
}

func (t *translator) node() syntax.Node { return syntax.Node{Place: t.text.Place} }

// at is the place of an offset that the TiDB parser gives.
func (t *translator) at(offset int) sqltext.Place { return t.text.At(t.rewriter.source(offset)) }

func (t *translator) table(n *ast.TableName) syntax.Name {
	return t.tableName(n.Schema.O, t.name(n.Name.O))
}

type appearance struct {
	name   string
	offset int
}

// name finds an identifier's place, which the TiDB parser does not keep.
func (t *translator) name(text string) syntax.Name {
	if t.names == nil {
		t.names = make([]appearance, 0, 8)
		t.unread = sqltext.Lexer{Text: t.text.Text}
	}
	for _, known := range t.names {
		if strings.EqualFold(known.name, text) {
			return syntax.Name{Place: t.text.At(known.offset), Text: text}
		}
	}
	for token := t.unread.Next(); token.Kind != sqltext.End; token = t.unread.Next() {
		if !token.IsName() {
			continue
		}
		const mostNames = 4096 // a later name is placed at the statement's start, which keeps the search short
		token.Text = token.Value()
		if len(t.names) < mostNames && !slices.ContainsFunc(t.names, func(known appearance) bool { return known.name == token.Text }) {
			t.names = append(t.names, appearance{token.Text, token.Offset})
		}
		if strings.EqualFold(token.Text, text) {
			return syntax.Name{Place: t.text.At(token.Offset), Text: text}
		}
	}
	return syntax.Name{Place: t.text.Place, Text: text}
}

var parsers = sync.Pool{New: func() any { return parser.New() }}

// charsets guards the parser's own tables of them, which registerCharsets changes.
var charsets sync.RWMutex

// registerCharsets makes the parser accept what servers have and TiDB lacks.
var registerCharsets = sync.OnceFunc(func() {
	charsets.Lock()
	defer charsets.Unlock()
	for _, name := range strings.Fields(`armscii8 big5 cp1250 cp1251 cp1256 cp1257 cp850 cp852 cp866 cp932 dec8 eucjpms euckr
		gb2312 geostd8 greek hebrew hp8 keybcs2 koi8r koi8u latin2 latin5 latin7 macce macroman sjis swe7 tis620 ucs2 ujis utf16 utf16le utf32`) {
		charset.AddCharset(&charset.Charset{Name: name, DefaultCollation: name + "_bin", Collations: map[string]*charset.Collation{}})
	}
	id := 2048 // above the ids that the parser knows
	for _, prefix := range []string{"", "utf8mb3_", "utf8mb4_"} {
		for _, suffix := range strings.Fields(`uca1400_ai_ci uca1400_as_ci uca1400_as_cs uca1400_nopad_ai_ci uca1400_nopad_as_cs
			nopad_bin general_nopad_ci unicode_nopad_ci unicode_520_nopad_ci unicode_520_ci`) {
			if _, err := charset.GetCollationByName(prefix + suffix); err != nil {
				id++
				charset.AddCollation(&charset.Collation{ID: id, CharsetName: "utf8mb4", Name: prefix + suffix})
			}
		}
	}
})

func (t *translator) parse() (node ast.StmtNode) {
	sql := t.rewrite()
	if t.err != nil {
		return nil
	}
	defer func() {
		if recover() != nil { // the driver panics on numbers of more than 81 digits
			t.fail(t.text.Place.Errorf("cannot read this statement; does it hold an overlong number?"))
		}
	}()
	node, err := parseOne(sql, t.text.Mode)
	if err != nil { // few statements need more character sets, and adding them slows the start
		registerCharsets()
		node, err = parseOne(sql, t.text.Mode)
	}
	if err != nil {
		t.fail(t.syntaxError(err.Error(), sql))
	}
	return node
}

// grammarOf gives the flags that the parser follows.
func grammarOf(mode sqltext.SQLMode) (grammar mysql.SQLMode) {
	if mode.Has(sqltext.PipesAsConcat) {
		grammar |= mysql.ModePipesAsConcat
	}
	if mode.Has(sqltext.HighNotPrecedence) {
		grammar |= mysql.ModeHighNotPrecedence
	}
	if mode.Has(sqltext.RealAsFloat) {
		grammar |= mysql.ModeRealAsFloat
	}
	return grammar
}

func parseOne(sql string, mode sqltext.SQLMode) (ast.StmtNode, error) {
	charsets.RLock()
	defer charsets.RUnlock()
	p := parsers.Get().(*parser.Parser)
	p.SetSQLMode(grammarOf(mode))
	node, err := p.ParseOneStmt(sql, "utf8mb4", "utf8mb4_bin")
	parsers.Put(p)
	return node, err
}

var nearPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?s)near "(.*)"[^"]*?(?:\(total length (\d+)\))?\s*$`)
})

// youngKeywords are reserved by the parser, and are names on some server.
var youngKeywords = strings.Fields(`rank dense_rank percent_rank cume_dist row_number ntile lag lead first_value last_value nth_value groups row
	rows window over of recursive except intersect array ilike stats_extended tablesample`)

// syntaxError finds the place from the unread rest that the parser quotes.
func (t *translator) syntaxError(message, sql string) error {
	match := nearPattern().FindStringSubmatch(message)
	if match == nil {
		if _, plain, coded := strings.Cut(message, "]"); coded {
			message = plain
		}
		return t.text.Place.Errorf("%s", message)
	}
	rest := len(match[1])
	if total, err := strconv.Atoi(match[2]); err == nil {
		rest = total
	}
	lexer := sqltext.Lexer{Text: t.text.Text, Offset: t.rewriter.source(max(len(sql)-rest, 0))}
	token := lexer.Next()
	place := t.text.At(token.Offset)
	if token.Kind == sqltext.End {
		return place.Errorf("syntax error: the statement ends too early")
	}
	if token.Is(youngKeywords...) && !t.confining {
		t.mayBeName = token.Offset
	} else if before := (sqltext.Lexer{Text: t.text.Text[:token.Offset]}); !t.confining && len(before.Text) < 1<<16 {
		for word := before.Next(); word.Kind != sqltext.End; word = before.Next() { // or one that it took for a function
			if word.Is(youngKeywords...) && before.Peek().Kind == sqltext.End && !slices.Contains(t.plainWords, word.Offset) {
				t.mayBeName = word.Offset
			}
		}
	}
	if t.lifted.lockingClauses > 1 && token.Is("for", "lock") {
		return place.NotModelled("two locking clauses on one query")
	}
	const longest = 40
	return place.Errorf("syntax error near %.*q", longest, token.Text)
}

func (t *translator) statement(node ast.StmtNode) syntax.Statement {
	switch n := node.(type) {
	case *ast.SelectStmt, *ast.SetOprStmt:
		query := t.query(n)
		if query.Into = t.lifted.into; !t.defines && !t.confining && t.scope == nil && query.Into == nil && t.asksServer && !t.readsRows {
			return &syntax.Inert{Node: t.node(), What: "a query of the server's own tables", Asks: true}
		}
		return query
	case *ast.DoStmt:
		return syntax.Values(t.node(), t.exprs(n.Exprs...)...)
	case *ast.UpdateStmt:
		return t.update(n)
	case *ast.DeleteStmt:
		return t.delete(n)
	case *ast.InsertStmt:
		return t.insert(n)
	case *ast.SetStmt:
		return t.set(n)
	}
	return t.definition(node)
}
