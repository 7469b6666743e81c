package monitor

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

// line is a line of a log without what the server and any log collector put before it.
type line struct {
	number int
	text   string
	// time is from the prefix.
	time string
	// message says that the line had the prefix of the server's own log, and so is no part of a statement.
	message bool
	// unfinished says that the log ends inside the line.
	unfinished bool
}

const timestamp = `\d{4}-\d\d-\d\d[T ] ?\d?\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?`

var (
	// collector matches what syslog, journalctl, Docker Compose and the container runtimes add.
	collector = pattern(`^(?:(\w{3} [ \d]\d \d\d:\d\d:\d\d|` + timestamp + `) \S+ [\w.-]+(?:\[\d+\])?:(?: |$)` +
		`|[\w.-]+[-_]\d+ +\|(?: |$)|(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{9}(?:Z|[+-]\d\d:\d\d))(?: std(?:out|err) F)?(?: |$))`)
	serverPrefix = pattern(`^(` + timestamp + `|\d{6} [ \d]\d:\d\d:\d\d)(?: +(?:0x)?[0-9a-f]+)?(?:(?: *\[[\w-]+\])+ *(?:InnoDB:)?| *InnoDB:| *$| *(\*\*\*|TOO DEEP))`)
	sourcePlace  = pattern(`\s*\(\w+\.cc:\d+\)$`)
)

func cleanLine(number int, text string) line {
	l := line{number: number, text: strings.TrimRight(strings.ReplaceAll(text, "\u00a0", " "), " \r\n")}
	l.unfinished = !strings.HasSuffix(text, "\n")
	if match := collector().FindStringSubmatch(l.text); match != nil && !serverPrefix().MatchString(l.text) {
		l.text, l.time = l.text[len(match[0]):], match[1]+match[2]
	}
	if trimmed := strings.TrimSpace(l.text); trimmed != "" && trimmed[0] <= '9' {
		if match := serverPrefix().FindStringSubmatch(trimmed); match != nil {
			l.text, l.time, l.message = sourcePlace().ReplaceAllString(match[2]+trimmed[len(match[0]):], ""), match[1], true
		}
	}
	return l
}

// eachLine yields a log's lines. A status that a client wrote on one line, with escapes, is unfolded.
func eachLine(in io.Reader, yield func(line)) error {
	unescape := strings.NewReplacer(`\n`, "\n", `\r`, "\r", `\t`, "\t", `\0`, "\x00", `\"`, `"`, `\\`, `\`)
	reader := bufio.NewReader(in)
	for number := 1; ; number++ {
		text, err := reader.ReadString('\n')
		if strings.Contains(text, `\n*** (1) TRANSACTION:`) || strings.Contains(text, `\nLATEST DETECTED DEADLOCK`) {
			for part := range strings.Lines(unescape.Replace(text)) {
				yield(cleanLine(number, part))
			}
		} else if text != "" {
			yield(cleanLine(number, text))
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) { // the latter is an archive that is cut off
			return nil
		} else if err != nil {
			return err
		}
	}
}
