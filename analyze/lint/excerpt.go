package lint

import (
	"strings"

	"lockscope/internal/extract"
	"lockscope/internal/sqltext"
)

// excerpt is a statement on one line. If that is long, its lists give way to its conditions, which are what a finding is about.
func excerpt(sql string) string { return shortened(sql, 25) }

func shortened(sql string, longestList int) string {
	const short, longest = 100, 300
	sql = sqltext.OneLine(sql[:min(len(sql), 1<<16)])
	sql = strings.Replace(sql, " () VALUES ()", " …", 1) // which stands for lists that the program fills in
	if before, after, found := strings.Cut(sql, "`"+extract.OpenList); found {
		sql = before[:max(strings.LastIndexByte(before, '`'), 0)] + "…" + after
	}
	lexer := sqltext.Lexer{Text: sql}
	var out strings.Builder
	copied, list, depth := 0, 0, 0
	for t := lexer.Next(); t.Kind != sqltext.End && len(sql) > short; t = lexer.Next() {
		switch {
		case t.IsSymbol('('):
			depth++
		case t.IsSymbol(')'):
			depth--
		case depth > 0:
		case t.Is("set", "select"):
			list = lexer.Offset
		case t.Is("where", "from") && list > 0:
			if t.Offset-list > longestList && !sqltext.HasWord(sql[list:t.Offset], "select") {
				out.WriteString(sql[copied:list] + " … ")
				copied = t.Offset
			}
			list = 0
		}
	}
	if sql = out.String() + sql[copied:]; len(sql) > longest {
		return strings.ToValidUTF8(sql[:longest], "") + "…"
	}
	return sql
}
