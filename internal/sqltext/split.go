package sqltext

import (
	"fmt"
	"slices"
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
	// Lead is the text between the previous statement and this one: its comments.
	Lead string
	// Mode is the sql_mode that it is sent under, and ModeAfter the one that it leaves.
	Mode, ModeAfter SQLMode
	// Doubt says why the statements after this SET may be misread.
	Doubt string
	// Guard, if set, decides whether it runs.
	Guard *Guard

	// written is set if Text had to be put into the usual quotes.
	written string
}

// At is the place of an offset into s.Text.
func (s Statement) At(offset int) Place {
	return Place{Source: s.Place.Source, Offset: s.Place.Offset + offset}
}

// Original is the statement as it was written.
func (s Statement) Original() string {
	if s.written != "" {
		return s.written
	}
	return s.Place.Source.Text[s.Place.Offset:][:len(s.Text)]
}

// Source returns the statement as a source of its own, which knows where it stood.
func (s Statement) Source() Source {
	at := s.Place.Describe("")
	return Source{Name: at.File, Text: s.Original(), Line: at.Line, Column: at.Column}
}

// Version is what a server compares /*!50708 … */ and /*M!100100 … */ with.
type Version struct {
	Number  int
	MariaDB bool
}

func (v Version) String() string {
	return fmt.Sprintf("%d.%d.%d", v.Number/10000, v.Number/100%100, v.Number%100)
}

// Split cuts a source into statements as the mysql client does, and leaves out the
// down half of a migration. With an error come the statements before it.
func (c *Client) Split(source *Source) ([]Statement, error) {
	if c.variables == nil && c.Initial != "" {
		c.mode, _ = ParseSQLMode(c.Initial)
	}
	s := splitter{source: source, client: c, lexer: Lexer{Text: source.Text, mode: c.mode}, delimiter: ";", start: -1}
	source.IndexLines()
	for {
		t := s.lexer.scan()
		if t.Kind == End {
			s.finish()
			return s.statements, nil
		}
		if err := s.take(t); err != nil && !s.skipping {
			return s.statements, err
		}
	}
}

type splitter struct {
	source     *Source
	client     *Client
	lexer      Lexer
	delimiter  string
	start, end int      // of the statement being read; start is -1 between statements
	blanks     [][2]int // its comments
	inVersion  bool     // inside a version comment that runs
	skipping   bool     // inside a part of a migration that is not applied
	program    program
	lastEnd    int
	plainEnd   int // where skipPlain last stopped
	statements []Statement

	// The rest follows a Liquibase changeset, which changes numbers.
	changes                     int
	wholeDelimiter, onFailSkips bool
	conditions                  []string
	guard                       *Guard
}

// Guard has the preconditions of a Liquibase changeset, which is left out if one fails. Its statements share it.
type Guard struct {
	// Conditions are the comments, as in "precondition-sql-check expectedResult:0 SELECT …".
	Conditions []string
	changeset  int
}

func (s *splitter) take(t Token) error {
	rest, here := s.source.Text[t.Offset:], Place{Source: s.source, Offset: t.Offset}
	switch {
	case t.Kind == Unclosed:
		return here.Errorf("syntax error: this %s is never closed", unclosedName(t))
	case t.Kind == Symbol && s.isTightComment(rest), t.Kind == Braced && s.start < 0:
		t.Text, _, _ = strings.Cut(rest, "\n")
		s.lexer.Offset = t.Offset + len(t.Text)
		s.comment(t)
	case t.Kind == Comment:
		s.comment(t)
	case s.inVersion && strings.HasPrefix(rest, "*/"):
		s.inVersion = false
		s.lexer.Offset = t.Offset + 2
		s.blanks = append(s.blanks, [2]int{t.Offset, s.lexer.Offset})
	case s.delimiter != ";" && rest[0] == ';' && strings.HasPrefix(rest, s.delimiter), s.atDelimiter(t, rest):
		if s.lexer.Offset = t.Offset + 1; strings.HasPrefix(rest, s.delimiter) {
			s.lexer.Offset = t.Offset + len(s.delimiter)
		}
		s.finish()
	case rest[0] == '\\' && len(rest) > 1 && rest[1]|0x20 == 'g':
		s.lexer.Offset = t.Offset + 2
		s.finish()
	case s.start < 0 && strings.HasPrefix(rest, byteOrderMark):
		s.lexer.Offset = t.Offset + len(byteOrderMark)
	case s.start < 0 && t.Is("delimiter", "use"):
		return s.command(t)
	default:
		return s.extend(t)
	}
	return nil
}

// command reads the client's own commands, which end with their line.
func (s *splitter) command(t Token) error {
	line, _, _ := strings.Cut(s.source.Text[t.Offset:], "\n")
	switch words := strings.Fields(line); {
	case t.Is("use"):
		s.start, s.end = t.Offset, s.lexer.Offset
		if len(words) == 2 && !strings.Contains(line, s.delimiter) {
			s.lexer.Next()
			s.end = s.lexer.Offset
			s.finish()
		}
	case len(words) < 2:
		return Place{Source: s.source, Offset: t.Offset}.Errorf("DELIMITER needs an argument")
	default:
		s.delimiter, s.lexer.Offset = words[1], t.Offset+len(line)
	}
	return nil
}

// extend adds a token to the statement.
func (s *splitter) extend(t Token) error {
	if t.Kind == Word {
		if inside := strings.Index(t.Text, s.delimiter); inside > 0 && (!s.wholeDelimiter || s.delimiter[0] == '$') { // END$$
			s.lexer.Offset = t.Offset + inside
		}
		if err := s.checkWord(t); err != nil {
			return err
		}
	}
	if s.start < 0 {
		s.start = t.Offset
	}
	s.end = s.lexer.Offset
	if s.program.take(t); s.program.isNone() && s.delimiter == ";" && !s.inVersion && s.end >= s.plainEnd {
		s.skipPlain()
	}
	return nil
}

// skipPlain passes over what cannot end a statement or start a comment, without cutting it into tokens.
func (s *splitter) skipPlain() {
	s.end, s.plainEnd = plainRun(s.source.Text, s.end, s.lexer.mode)
	s.lexer.Offset = s.end
}

// plainRun gives the last place in such a run at which a token surely ends, and where the run stops.
func plainRun(text string, from int, mode SQLMode) (tokenEnd, stop int) {
	for tokenEnd, stop = from, from; stop < len(text); stop++ {
		switch c := text[stop]; {
		case passable[c]:
		case c == ',' || c == ')':
			tokenEnd = stop + 1
		case c == '\'':
			kind, size := quoted(text[stop:], String, mode)
			if kind == Unclosed {
				return tokenEnd, stop
			}
			tokenEnd, stop = stop+size, stop+size-1
		default:
			return tokenEnd, stop
		}
	}
	return tokenEnd, stop
}

var passable = func() (table [256]bool) {
	for c := range byte(utf8.RuneSelf) {
		table[c] = isWordByte(c) || isSpace(c) || c == '(' || c == '.' || c == '='
	}
	return table
}()

// lookalikes are what web pages, word processors and input methods put in place of SQL's characters.
var lookalikes = []struct{ characters, advice string }{
	{"‘’“”„′″", "a curly quote; type a straight one"},
	{"\u00a0\u2007\u202f", "a no-break space; type a plain space"},
	{"\u2002\u2003\u2009\u3000\u200b\u2060\ufeff", "an unusual or invisible space; type a plain one"},
	{"–—−", "a long dash; type a hyphen"},
	{"，；（）＝", "full-width punctuation; type the ASCII character"},
}

func (s *splitter) checkWord(t Token) error {
	for i, r := range t.Text {
		if r < utf8.RuneSelf {
			continue
		}
		here := Place{Source: s.source, Offset: t.Offset + i}
		if r == utf8.RuneError {
			return here.Errorf("%s", NotUTF8)
		}
		for _, lookalike := range lookalikes {
			if strings.ContainsRune(lookalike.characters, r) {
				return here.Errorf("syntax error: %U is %s", r, lookalike.advice)
			}
		}
	}
	return nil
}

// NotUTF8 is the message for text in an encoding that is not known.
const NotUTF8 = "this is not UTF-8 text; name the file's encoding with --encoding, such as latin1, gbk, big5, cp932 or euckr"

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
	if t.Text[0] == '-' {
		s.directive(t.Text)
	}
	if size := s.client.Version.opens(t.Text); size > 0 {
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
	if s.start >= 0 && !s.skipping {
		statement := Statement{Place: Place{Source: s.source, Offset: s.start}, Text: s.blanked(), Remark: s.remark(),
			Lead: s.source.Text[s.lastEnd:s.start]}
		if s.conditions != nil {
			if s.guard == nil || s.guard.changeset != s.changes {
				s.guard = &Guard{Conditions: s.conditions, changeset: s.changes}
			}
			statement.Guard = s.guard
		}
		if statement.Mode = s.lexer.mode; statement.Mode.Has(Quoting) {
			statement = statement.requoted()
		}
		s.client.follow(&statement)
		if len(s.statements) == cap(s.statements) { // append alone would grow a long list by a quarter at a time
			s.statements = slices.Grow(s.statements, len(s.statements))
		}
		s.statements, s.lexer.mode = append(s.statements, statement), statement.ModeAfter
	}
	s.start, s.blanks, s.program, s.lastEnd = -1, s.blanks[:0], program{}, s.end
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
	ahead := Lexer{s.source.Text, s.end, s.lexer.mode}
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

// Warning gives the Doubt with its place, or "".
func (s Statement) Warning() string {
	if s.Doubt == "" {
		return ""
	}
	return s.Place.Errorf("%s.", s.Doubt).Error()
}

// WithText returns the statement with another text, in the usual quotes, which is then all that is known of how it was written.
func (s Statement) WithText(text string) Statement {
	source := s.Source()
	source.Text = text
	s.Place, s.Text, s.written = Place{Source: &source}, text, ""
	return s
}
