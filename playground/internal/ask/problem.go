package ask

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf16"

	"lockscope/analyze"
)

// Field is an editor, by the name that its text has in a Request's JSON.
type Field string

// The fields.
const (
	Tables  Field = "tables"
	Input   Field = "input"
	Against Field = "against"
)

func (r Request) source(f Field) analyze.Source {
	return analyze.Source{Name: string(f), Text: map[Field]string{Tables: r.Tables, Input: r.Input, Against: r.Against}[f]}
}

// Problem says why there is no answer, or only part of one.
type Problem struct {
	Message string `json:"message"`
	Place   *Place `json:"place,omitempty"`
}

// Place is the word that a problem is about.
type Place struct {
	Field Field `json:"field"`
	Line  int   `json:"line"`
	// From and To count UTF-16 units from the start of the field, as the editor does.
	From int `json:"from"`
	To   int `json:"to"`
}

func (r Request) place(err error) *Problem {
	e, ok := errors.AsType[*analyze.InputError](err)
	if !ok {
		return &Problem{Message: err.Error()}
	}
	text := r.source(Field(e.File)).Text
	if text == "" || e.Line == 0 {
		return &Problem{Message: e.Message}
	}
	lines := strings.Split(text, "\n")
	number := min(e.Line, len(lines))
	line := []rune(lines[number-1])
	from, to := wordAt(line, max(e.Column, 1)-1)
	start := number - 1 // the line breaks
	for _, earlier := range lines[:number-1] {
		start += units([]rune(earlier))
	}
	return &Problem{e.Message, &Place{Field(e.File), number, start + units(line[:from]), start + units(line[:to])}}
}

// wordAt spans the word that starts at a column, or else one character. At the line's end it is empty.
func wordAt(line []rune, column int) (from, to int) {
	from = min(column, len(line))
	to = from
	for to < len(line) && (unicode.IsLetter(line[to]) || unicode.IsDigit(line[to]) || strings.ContainsRune("_$`.", line[to])) {
		to++
	}
	return from, min(max(to, from+1), len(line))
}

func units(text []rune) int { return len(utf16.Encode(text)) }
