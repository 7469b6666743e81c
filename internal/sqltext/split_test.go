package sqltext_test

import (
	"strings"
	"testing"

	"lockscope/internal/sqltext"
)

// The cuts are those of the mysql client, by the manual's pages on comments, string literals and stored programs.
func TestSplit(t *testing.T) {
	for text, want := range map[string]string{
		"a ';' ; b `;`; c \"\\\";\"":                                   "a ';'|b `;`|c \"\\\";\"",
		"a -- ;\n; b # ;\n; c /* ; */ d; e--1":                         "a|b|c d|e--1",
		"/*!50700 a */; /*!90000 b */; /*M! c */ d\\G":                 "a|d",
		"DELIMITER $$\na; b$$\nDELIMITER ;\nc":                         "a|b|c",
		"DELIMITER $$\nCREATE EVENT e DO a; b$$\nc":                    "CREATE EVENT e DO a; b|c",
		"CREATE PROCEDURE p() BEGIN IF 1 THEN a; END IF; END; b":       "CREATE PROCEDURE p() BEGIN IF 1 THEN a; END IF; END|b",
		"-- +goose Up\na;\n-- +goose Down\nb;":                         "a",
		`SET sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES'; a "x""y" 'z\'; b`: "SET sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES'|a `x\"y` 'z\\\\'|b",
		"a;\nb 'open": "sql:2:3: syntax error: this string is never closed",
	} {
		statements, err := sqltext.Split(&sqltext.Source{Name: "sql", Text: text}, sqltext.Version{Number: 80400})
		var texts []string
		for _, s := range statements {
			texts = append(texts, strings.Join(strings.Fields(s.Text), " "))
		}
		if err != nil {
			texts = []string{err.Error()}
		}
		if got := strings.Join(texts, "|"); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
