package traffic

import (
	"regexp"
	"strings"
	"sync"
)

// djangoEntry matches what comes before the SQL: whatever the logger's format adds, the seconds, and the count of executemany.
var djangoEntry = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[^'"]{0,200}?\(\d+\.\d{3}\) (?:[\d?]+ times: )?`) })

const djangoEnd = "; args="

func startsDjangoEntry(line string) bool {
	if !strings.Contains(line, ") ") {
		return false
	}
	start := djangoEntry().FindStringIndex(line)
	return start != nil && (strings.Contains(line, djangoEnd) || firstWord(line[start[1]:]).Is("select", "insert", "update", "delete"))
}

func readDjango(in *lines, f *folder) error {
	var p pending
	for in.next() {
		line := in.text
		if !p.open {
			start := djangoEntry().FindStringIndex(line)
			if start == nil {
				continue
			}
			line = line[start[1]:]
		}
		sql, rest, ends := strings.Cut(line, djangoEnd)
		if p.open {
			p.extend(sql)
		} else {
			p.start(entry{text: sql, line: in.number})
		}
		if at := strings.LastIndex(rest, "; alias="); at >= 0 {
			p.connection = rest[at:]
		}
		if ends {
			p.flush(f)
		}
	}
	if p.open {
		f.note("ends within the statement of line %d, which is left out.", p.line)
	}
	return nil
}
