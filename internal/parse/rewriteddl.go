package parse

import (
	"strings"

	"lockscope/internal/sqltext"
)

// columnExtras are what a column's definition said that the TiDB parser does not accept.
type columnExtras struct {
	typeName string
	// setsVisibility is ALTER COLUMN … SET VISIBLE or INVISIBLE.
	invisible, setsVisibility bool
}

// wrapper is a made-up function that gets any expression past the parser's DEFAULT.
const wrapper = "lockscope_value"

var (
	foreignTypes = []string{
		"geometry", "point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon", "geometrycollection", "geomcollection",
		"uuid", "inet4", "inet6",
	}
	// beforeNames are followed by a name, which may be spelt like a type or an attribute.
	beforeNames = []string{
		"add", "after", "alter", "as", "change", "column", "constraint", "default", "drop", "exists", "index", "key", "modify", "on",
		"references", "rename", "table", "to", "unique", "and", "or", "select", "from",
	}
	foreignOptions = []string{
		"page_checksum", "transactional", "page_compressed", "page_compression_level", "encrypted", "encryption_key_id", "ietf_quotes",
		"engine_attribute", "secondary_engine_attribute", "autoextend_size",
	}
	indexWords = []string{"primary", "unique", "key", "index", "constraint", "foreign", "fulltext", "spatial", "check"}
)

// ddlRewriter closes the parser's gaps in CREATE and ALTER.
type ddlRewriter struct {
	*translator
	lexer sqltext.Lexer
	// element has the tokens so far of the present column, index or clause of ALTER, from its first word that is not ADD or the like.
	element []sqltext.Token
	// closers are the depths at which a wrapped DEFAULT ends.
	closers        []int
	depth, listing int
}

func (t *translator) rewriteDDL() {
	r := ddlRewriter{translator: t, lexer: sqltext.Lexer{Text: t.text.Text}}
	if verb := r.lexer.Next(); verb.Is("create") {
		r.listing = 1
	}
	if start := r.lexer.Offset; r.lexer.Accept("online") ||
		!strings.Contains(strings.ToLower(t.text.Text[:min(len(t.text.Text), 256)]), "view") && r.lexer.Accept("or", "replace") {
		t.rewriter.replace(start, r.lexer.Offset, "")
		t.lifted.orReplace, t.lifted.online = r.listing == 1, r.listing == 0
	}
	if r.listing == 0 && r.lexer.Accept("table") {
		r.tableHead()
	}
	var previous sqltext.Token
	for token := r.lexer.Next(); token.Kind != sqltext.End; previous, token = token, r.lexer.Next() {
		r.nest(token, previous)
		if token.IsName() {
			r.word(token, previous)
		}
	}
}

// tableHead passes over the name in ALTER TABLE, so that the first clause starts an element.
func (r *ddlRewriter) tableHead() {
	if start := r.lexer.Offset; r.lexer.Accept("if", "exists") {
		r.rewriter.replace(start, r.lexer.Offset, "")
	}
	for r.lexer.Next(); r.lexer.Accept("."); {
		r.lexer.Next()
	}
	start := r.lexer.Offset
	if r.lexer.Accept("nowait") || r.lexer.Accept("wait") && r.lexer.Next().Kind == sqltext.Number {
		r.rewriter.replace(start, r.lexer.Offset, "")
		r.features = append(r.features, DDLWaitLimit)
	}
}

func (r *ddlRewriter) nest(token, previous sqltext.Token) {
	switch last := len(r.closers) - 1; {
	case token.Is("("):
		if r.depth++; previous.Is("default") {
			r.rewriter.replace(token.Offset, r.lexer.Offset, "("+wrapper+"(")
			r.closers = append(r.closers, r.depth)
		}
		if r.depth == r.listing {
			r.element = nil
		}
	case token.Is(")"):
		if last >= 0 && r.closers[last] == r.depth {
			r.rewriter.replace(token.Offset, r.lexer.Offset, "))")
			r.closers = r.closers[:last]
		}
		r.depth--
	case token.Is(",") && r.depth == r.listing:
		if r.element = nil; r.lexer.Peek().Is("reorganize") {
			r.rewriter.replace(token.Offset, r.lexer.Offset, " ") // the parser takes ALGORITHM and LOCK before it only with no comma
		}
	case r.element != nil || !token.Is("add", "modify", "column", "if", "not", "exists"):
		r.element = append(r.element, token)
	}
}

// column is the name that the present element defines, or "" if it defines an index or nothing.
func (r *ddlRewriter) column() (name string, justNamed bool) {
	element := r.element
	if len(element) > 0 && element[0].Is("change") {
		for element = element[1:]; len(element) > 0 && element[0].Is("column", "if", "exists"); {
			element = element[1:]
		}
		element = element[min(1, len(element)):]
	}
	if len(element) < 2 || r.depth != r.listing || element[0].Is(indexWords...) || element[0].Is(beforeNames...) {
		return "", false
	}
	return strings.ToLower(element[0].Value()), len(element) == 2
}

func (r *ddlRewriter) word(token, previous sqltext.Token) {
	swap := func(with string) { r.rewriter.replace(token.Offset, r.lexer.Offset, with) }
	column, isType := r.column()
	extras := r.lifted.columns[column]
	switch attribute := column != "" && !isType && !previous.Is(beforeNames...) && !previous.Is("=", "row_format"); {
	case isType && token.Is(foreignTypes...):
		extras.typeName = strings.ToLower(token.Text)
		swap("BLOB")
	case attribute && token.Is("invisible", "visible", "compressed"):
		extras.invisible = extras.invisible || token.Is("invisible")
		swap("")
	case attribute && token.Is("srid"):
		r.lexer.Next()
		swap("")
	case token.Is("set") && len(r.element) > 2 && r.element[0].Is("alter") && r.lexer.Peek().Is("visible", "invisible"):
		column, extras = strings.ToLower(previous.Value()), columnExtras{setsVisibility: true, invisible: r.lexer.Next().Is("invisible")}
		swap("DROP DEFAULT")
	case token.Is("nocopy") && r.depth == 0 && previous.Is("=", "algorithm"):
		r.lifted.noCopy = true
		swap("COPY")
	case token.Is("persistent") && previous.Is(")"):
		swap("STORED")
	case token.Is("spatial"):
		swap("FULLTEXT") // likewise no B-tree
	case token.Is("not") && r.lexer.Accept("ignored"):
		swap("VISIBLE")
	case token.Is("ignored") && column == "" && r.depth <= r.listing && len(r.element) > 1 && !previous.Is(beforeNames...):
		swap("INVISIBLE")
	case token.Is("system") && r.lexer.Accept("versioning"):
		r.fail(r.text.At(token.Offset).NotModelled("system versioning"))
	case r.depth == 0 && (sqltext.Token{Kind: sqltext.Word, Text: token.Value()}).Is(foreignOptions...) && r.lexer.Accept("="):
		r.lexer.Next()
		swap("COMMENT ''")
	}
	if extras != (columnExtras{}) {
		if r.lifted.columns == nil {
			r.lifted.columns = map[string]columnExtras{}
		}
		r.lifted.columns[column] = extras
	}
}
