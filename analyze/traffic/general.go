package traffic

import "strings"

// commands has those of the protocol as a server logs them. The ones without a meaning for locks are false.
var commands = map[string]bool{
	"Query": true, "Execute": true, "Bulk_execute": true, "Connect": true, "Change user": true, "Quit": true, "Init DB": true,
	"Reset Connection": true, "Reset connection": true,
	"Prepare": false, "Close stmt": false, "Reset stmt": false, "Long Data": false, "Fetch": false, "Field List": false, "Ping": false,
	"Statistics": false, "Set option": false, "Refresh": false, "Kill": false, "Shutdown": false, "Processlist": false, "Debug": false,
	"Binlog Dump": false, "Binlog Dump GTID": false, "Connect Out": false, "Register Slave": false, "Register Replica": false,
}

// generalEntry reads the first line of an entry: perhaps a time, a connection's number, a command, and its argument.
func generalEntry(line string) (connection, name, argument string, ok bool) {
	const digits, isoDate, oldTime = "0123456789", len("2006-01-02"), len("060102 15:04:05")
	switch {
	case len(line) <= 2:
		return "", "", "", false
	case line[0] == '\t' || line[0] == ' ':
	case len(line) > isoDate && line[4] == '-' && line[isoDate] == 'T':
		line = line[max(strings.IndexAny(line, "\t "), 0):]
	case len(line) > oldTime && line[6] == ' ' && line[9] == ':' && line[12] == ':':
		line = line[oldTime:]
	default:
		return "", "", "", false
	}
	line = strings.TrimLeft(line, "\t ")
	rest := strings.TrimLeft(line, digits)
	if connection = line[:len(line)-len(rest)]; connection == "" || !strings.HasPrefix(rest, " ") {
		return "", "", "", false
	}
	name, argument, _ = strings.Cut(rest[1:], "\t")
	if _, ok = commands[name]; ok {
		return connection, name, argument, true
	}
	for name := range commands { // an editor has turned the tab into spaces
		if after, found := strings.CutPrefix(rest[1:], name+" "); found && !strings.HasPrefix(after, "Out") {
			return connection, name, strings.TrimLeft(after, " "), true
		}
	}
	return "", "", "", false
}

// protocolEntry turns a command into an entry, if it has a meaning.
func protocolEntry(connection, name, argument string, line int) (entry, bool) {
	e := entry{connection: connection, text: argument, line: line}
	switch name {
	case "Connect", "Change user":
		_, rest, _ := strings.Cut(argument, " on ")
		e.command = connect
		e.text, _, _ = strings.Cut(rest, " ")
	case "Reset Connection", "Reset connection":
		e.command, e.text = connect, ""
	case "Init DB":
		e.command = useDatabase
	case "Quit":
		e.command = quit
	}
	return e, commands[name]
}

func readGeneral(in *lines, f *folder) error {
	var p pending
	for in.next() {
		if connection, name, argument, ok := generalEntry(in.text); ok {
			p.flush(f)
			if e, matters := protocolEntry(connection, name, argument, in.number); matters {
				p.start(e)
			}
		} else if f.header(in.text) {
			p.flush(f)
		} else {
			p.extend(in.text)
		}
	}
	p.end(in, f)
	return nil
}

// header reads the line that a server writes whenever it opens its general or slow log.
func (f *folder) header(line string) bool {
	if !strings.HasSuffix(line, "started with:") {
		return false
	}
	_, rest, found := strings.Cut(line, ", Version: ")
	if found && f.Release == "" {
		f.Release, _, _ = strings.Cut(rest, " ")
	}
	return found
}
