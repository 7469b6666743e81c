package traffic

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

// longestEntry bounds memory. What is longer is cut, and then cannot be parsed, which the report says.
const longestEntry = 16 << 20

// lines reads a log line by line.
type lines struct {
	in     *bufio.Reader
	text   string
	number int
	// cut says that the log ends within this line.
	cut bool
	err error
}

func (l *lines) next() bool {
	if l.cut {
		return false
	}
	part, err := l.in.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		whole := append([]byte(nil), part...)
		for errors.Is(err, bufio.ErrBufferFull) {
			if part, err = l.in.ReadSlice('\n'); len(whole) < longestEntry {
				whole = append(whole, part...)
			}
		}
		part = whole
	}
	if !errors.Is(err, io.EOF) {
		l.err = err
	}
	if len(part) == 0 {
		return false
	}
	// A log that was emptied under a running server starts with a hole.
	l.text, l.cut = strings.TrimLeft(strings.TrimRight(string(part), "\r\n"), "\x00"), err != nil
	l.number++
	return true
}

// pending is an entry that may go on in the next line.
type pending struct {
	entry
	open bool
	more strings.Builder
}

func (p *pending) start(e entry) { p.entry, p.open = e, true }

func (p *pending) extend(line string) {
	if p.open && p.more.Len() < longestEntry {
		p.more.WriteString("\n" + line)
	}
}

func (p *pending) sql() string { return p.text + p.more.String() }

func (p *pending) flush(f *folder) {
	if p.open {
		p.text = p.sql()
		f.add(p.entry)
	}
	p.drop()
}

func (p *pending) drop() {
	p.open = false
	p.more.Reset()
}

// end passes the last entry on, unless the log ends within it: half a DELETE would be judged as a whole one.
func (p *pending) end(in *lines, f *folder) {
	if verb := firstWord(p.text); in.cut && p.open && p.command == query && !verb.Is("commit", "rollback") {
		f.note("ends within the statement of line %d, which is left out.", p.line)
		return
	}
	p.flush(f)
}
