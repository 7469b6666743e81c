package sqltext

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Statement is one statement of a Source, without its delimiter.
type Statement struct {
	Place Place
	// Text has the length of the original, with comments blanked out, so that
	// its offsets stay true. Optimizer hints and live version comments remain.
	Text string
	// Remark is the line comment that follows the delimiter, without its dashes.
	Remark string
}

// At is the place of an offset into s.Text.
func (s Statement) At(offset int) Place {
	return Place{s.Place.Source, s.Place.Offset + offset}
}

// Original is the statement as it was written.
func (s Statement) Original() string {
	return s.Place.Source.Text[s.Place.Offset:][:len(s.Text)]
}

// Source returns the statement as a source of its own, which knows where it stood.
func (s Statement) Source() Source {
	at := s.Place.describe("")
	return Source{Name: at.File, Text: s.Original(), Line: at.Line, Column: at.Column}
}

// Version is what a server compares /*!50708 … */ and /*M!100100 … */ with.
type Version struct {
	Number  int
	MariaDB bool
}

// Split cuts a source into statements as the mysql client does.
func Split(source *Source, version Version) ([]Statement, error) {
	s := splitter{source: source, version: version, lexer: Lexer{Text: source.Text}, delimiter: ";", start: -1}
	if strings.HasPrefix(source.Text, byteOrderMark) {
		s.lexer.Offset = len(byteOrderMark)
	}
	if strings.HasPrefix(source.Text, "\xff\xfe") || strings.HasPrefix(source.Text, "\xfe\xff") {
		return nil, &Error{File: source.Name, Message: "the file is UTF-16; save it as UTF-8"}
	}
	for {
		t := s.lexer.scan()
		if t.Kind == End {
			s.finish()
			return s.statements, nil
		}
		if err := s.take(t); err != nil {
			return nil, err
		}
	}
}

type splitter struct {
	source     *Source
	version    Version
	lexer      Lexer
	delimiter  string
	start, end int      // of the statement being read; start is -1 between statements
	blanks     [][2]int // its comments
	inVersion  bool     // inside a version comment that runs
	statements []Statement
}

func (s *splitter) take(t Token) error {
	rest, here := s.source.Text[t.Offset:], Place{s.source, t.Offset}
	switch {
	case t.Kind == Unclosed:
		return here.Errorf("syntax error: this %s is never closed", unclosedName(t))
	case t.Kind == Comment && strings.HasPrefix(t.Text, "#{"):
		return here.NotModelled("the placeholder #{…}; write a value in its place")
	case t.Kind == Comment:
		s.comment(t)
	case s.inVersion && strings.HasPrefix(rest, "*/"):
		s.inVersion = false
		s.lexer.Offset = t.Offset + 2
		s.blanks = append(s.blanks, [2]int{t.Offset, s.lexer.Offset})
	case strings.HasPrefix(rest, s.delimiter):
		s.lexer.Offset = t.Offset + len(s.delimiter)
		s.finish()
	case s.start < 0 && t.Is("delimiter"):
		line, _, _ := strings.Cut(rest, "\n")
		words := strings.Fields(line)
		if len(words) < 2 {
			return here.Errorf("DELIMITER needs an argument")
		}
		s.delimiter, s.lexer.Offset = words[1], t.Offset+len(line)
	case t.Kind == Word && !utf8.ValidString(t.Text):
		return here.Errorf("this is not UTF-8 text")
	default:
		if inside := strings.Index(t.Text, s.delimiter); t.Kind == Word && inside > 0 { // END$$
			s.lexer.Offset = t.Offset + inside
		}
		if s.start < 0 {
			s.start = t.Offset
		}
		s.end = s.lexer.Offset
	}
	return nil
}

func unclosedName(t Token) string {
	switch t.Text[0] {
	case '/':
		return "comment"
	case '`':
		return "quoted name"
	}
	return "string"
}

func (s *splitter) comment(t Token) {
	if strings.HasPrefix(t.Text, "/*+") && s.start >= 0 {
		return
	}
	if size := s.version.opens(t.Text); size > 0 {
		s.inVersion = true
		s.lexer.Offset = t.Offset + size
	}
	s.blanks = append(s.blanks, [2]int{t.Offset, s.lexer.Offset})
}

// opens returns the length of a version comment's opening if its contents run, else 0.
func (v Version) opens(comment string) int {
	body, ok := strings.CutPrefix(comment, "/*!")
	// MariaDB forked before MySQL 5.7 and skips what is meant for later MySQL releases.
	skipsMySQL := ok && v.MariaDB
	if !ok && v.MariaDB {
		body, ok = strings.CutPrefix(comment, "/*M!")
	}
	if !ok {
		return 0
	}
	digits := span(body, 0, isDigit)
	if digits < 5 {
		return len(comment) - len(body)
	}
	since, err := strconv.Atoi(body[:digits])
	if err != nil || since > v.Number || skipsMySQL && since >= 50700 && since < 100000 {
		return 0
	}
	return len(comment) - len(body) + digits
}

func (s *splitter) finish() {
	if s.start >= 0 {
		s.statements = append(s.statements, Statement{Place{s.source, s.start}, s.blanked(), s.remark()})
	}
	s.start, s.blanks = -1, s.blanks[:0]
}

func (s *splitter) blanked() string {
	var copied []byte
	for _, blank := range s.blanks {
		if blank[0] < s.start || blank[0] >= s.end {
			continue
		}
		if copied == nil {
			copied = []byte(s.source.Text[s.start:s.end])
		}
		for i := blank[0]; i < blank[1]; i++ {
			copied[i-s.start] = ' '
		}
	}
	if copied == nil {
		return s.source.Text[s.start:s.end]
	}
	return string(copied)
}

// remark looks past further statements on the line, so that "BEGIN; SELECT 1; -- A" marks both.
func (s *splitter) remark() string {
	const lookAhead = 256 // tokens; keeps a file of one long line linear
	ahead := Lexer{s.source.Text, s.end}
	for range lookAhead {
		from := ahead.Offset
		t := ahead.scan()
		if t.Kind == End || strings.Contains(s.source.Text[from:t.Offset], "\n") {
			break
		}
		if t.Kind == Comment && t.Text[0] != '/' {
			return strings.TrimSpace(strings.TrimLeft(t.Text, "-#"))
		}
	}
	return ""
}
