package parse

import (
	"cmp"
	"encoding/hex"
	"strconv"
	"strings"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// maxDigits is the precision of DECIMAL.
const maxDigits = 65

// constantInsert reads an INSERT or REPLACE of plain literals, which is most of
// any dump, without building a tree. It returns nil on anything else.
func (t *translator) constantInsert(verb sqltext.Token, lexer *sqltext.Lexer) syntax.Statement {
	insert := &syntax.Insert{Node: t.node(), Replace: verb.Is("replace"), Ignore: lexer.Accept("ignore")}
	if !lexer.Accept("into") || !lexer.Peek().IsName() {
		return nil
	}
	insert.Table = t.qualifiedTable(lexer)
	for more := lexer.Accept("("); more; {
		column, after := lexer.Next(), lexer.Next()
		if more = after.Is(","); !column.IsName() || !more && !after.Is(")") {
			return nil
		}
		insert.Columns = append(insert.Columns, syntax.Name{Place: t.text.At(column.Offset), Text: column.Value()})
	}
	if !lexer.Next().Is("values", "value") {
		return nil
	}
	spare := &rowBuffers{}
	if t.defines { // the schema's statements are applied one by one, so each can take over the last one's memory
		t.databases.spare = cmp.Or(t.databases.spare, spare)
		spare = t.databases.spare
	}
	spare.values, spare.rows = spare.values[:0], spare.rows[:0]
	for {
		open, start := lexer.Next(), len(spare.values)
		var ok bool
		if spare.values, ok = constants(lexer, spare.values); !ok || !open.IsSymbol('(') {
			return nil
		}
		spare.rows = append(spare.rows, syntax.ConstantRow{Node: syntax.Node{Place: t.text.At(open.Offset)}, Values: spare.values[start:]})
		if after := lexer.Next(); after.Kind == sqltext.End {
			insert.Constants = spare.rows
			return insert
		} else if !after.IsSymbol(',') {
			return nil
		}
	}
}

type rowBuffers struct {
	values []syntax.Constant
	rows   []syntax.ConstantRow
}

func constants(lexer *sqltext.Lexer, values []syntax.Constant) ([]syntax.Constant, bool) {
	for {
		kind, text, last := lexer.Item()
		value, ok := syntax.Constant{Kind: syntax.String, Text: text}, true
		switch kind {
		case sqltext.Number:
			value.Kind, ok = syntax.Number, len(text) <= maxDigits
		case sqltext.End:
			value, ok = constant(lexer)
			after := lexer.Next()
			last = after.IsSymbol(')')
			ok = ok && (last || after.IsSymbol(','))
		}
		if values = append(values, value); last || !ok {
			return values, ok
		}
	}
}

func constant(lexer *sqltext.Lexer) (syntax.Constant, bool) {
	switch token := lexer.Next(); {
	case token.Kind == sqltext.Number:
		return syntax.Constant{Kind: syntax.Number, Text: token.Text}, len(token.Text) <= maxDigits
	case token.Kind == sqltext.String:
		return syntax.Constant{Kind: syntax.String, Text: token.Value()}, true
	case token.IsSymbol('-'):
		number := lexer.Next()
		return syntax.Constant{Kind: syntax.Number, Text: "-" + number.Text}, number.Kind == sqltext.Number && len(number.Text) <= maxDigits
	case token.Is("null"):
		return syntax.Constant{}, true
	case token.Is("_binary"):
		text := lexer.Next()
		return syntax.Constant{Kind: syntax.Bytes, Text: text.Value()}, text.Kind == sqltext.String
	case token.Kind == sqltext.Word && strings.HasPrefix(token.Text, "0x"):
		raw, err := hex.DecodeString(token.Text[len("0x"):])
		return syntax.Constant{Kind: syntax.Hex, Text: string(raw)}, err == nil && len(raw) > 0
	default:
		_, err := strconv.ParseFloat(token.Text, 64)
		return syntax.Constant{Kind: syntax.Float, Text: token.Text}, err == nil && token.Text[0] <= '9'
	}
}
