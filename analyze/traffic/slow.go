package traffic

import "strings"

func startsSlowEntry(line string) bool {
	return strings.HasPrefix(line, "# User@Host: ") || strings.HasPrefix(line, "# Time: ")
}

// wordAfter returns what follows a label in a line of an entry's heading.
func wordAfter(line, label string) string {
	_, rest, _ := strings.Cut(line, label)
	word, _, _ := strings.Cut(strings.TrimLeft(rest, " "), " ")
	return word
}

func readSlow(in *lines, f *folder) error {
	var p pending
	// A server writes `use` when the database is not that of the entry before, whoever sent that.
	connection, database, inHeading := "", "", false
	for in.next() {
		switch line := in.text; {
		case startsSlowEntry(line), f.header(line):
			p.flush(f)
			connection, inHeading = wordAfter(line, " Id: "), startsSlowEntry(line)
		case !inHeading:
			p.extend(line)
		case strings.HasPrefix(line, "# Thread_id: "):
			connection = wordAfter(line, "Thread_id: ")
		case strings.HasPrefix(line, "# administrator command: "):
			name := strings.TrimSuffix(strings.TrimPrefix(line, "# administrator command: "), ";")
			if e, matters := protocolEntry(connection, name, "", in.number); matters && (e.command == quit || e.command == connect) {
				f.add(e)
			}
			inHeading = false
		case strings.HasPrefix(line, "#"), strings.HasPrefix(line, "SET ") && strings.Contains(line, "timestamp="):
		case strings.HasPrefix(line, "use "):
			database = strings.Trim(line[len("use "):], "`;")
		default:
			f.add(entry{command: useDatabase, connection: connection, text: database})
			p.start(entry{connection: connection, text: line, line: in.number})
			inHeading = false
		}
	}
	p.end(in, f)
	return nil
}
