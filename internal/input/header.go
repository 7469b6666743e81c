package input

import (
	"regexp"
	"strconv"
	"strings"

	"lockscope/internal/sqltext"
)

// Header is what the comments at the top of a dump or a snapshot say about its server.
type Header struct {
	// Server is the release that made a dump; its Number is 0 if only the family shows.
	Server sqltext.Version
	// Settings has the words after each "-- lockscope:".
	Settings []Setting
}

// Setting is a comment such as "-- lockscope:engine mysql-8.4".
type Setting struct {
	sqltext.Place
	Name, Value string
}

// The ways in which mysqldump, phpMyAdmin (also in Chinese), Navicat, HeidiSQL, Adminer and Sequel name the server.
const serverPattern = `(?i)(?:server[- ]version|服务器版本|Adminer \S+ (?:MySQL|MariaDB)|Host: .*\(MySQL)[\s:：]*(?:5\.5\.5-)?(?:(\d+)\.(\d+)\.(\d+)|(\d{5,6}))`

// ReadHeader reads the comments before a source's first statement.
func ReadHeader(source *sqltext.Source) (h Header) {
	lexer := sqltext.Lexer{Text: source.Text}
	head := source.Text[:lexer.Next().Offset]
	offset := 0
	for line := range strings.Lines(head) {
		if rest, ok := strings.CutPrefix(line, "-- lockscope:"); ok {
			name, value, _ := strings.Cut(strings.TrimSpace(rest), " ")
			h.Settings = append(h.Settings, Setting{sqltext.Place{Source: source, Offset: offset}, name, strings.TrimSpace(value)})
		}
		offset += len(line)
	}
	head = head[:min(len(head), 4096)]
	h.Server.MariaDB = strings.Contains(head, "/*M!")
	if !strings.ContainsAny(head, "0123456789") {
		return h
	}
	for line := range strings.Lines(head) {
		lower := strings.ToLower(line)
		if !strings.Contains(lower, "version") && !strings.Contains(lower, "mysql") && !strings.Contains(lower, "adminer") &&
			!strings.Contains(line, "版本") {
			continue
		}
		if match := regexp.MustCompile(serverPattern).FindStringSubmatch(line); match != nil {
			for _, digits := range match[1:4] {
				n, _ := strconv.Atoi(digits)
				h.Server.Number = h.Server.Number*100 + min(n, 99)
			}
			if n, err := strconv.Atoi(match[4]); err == nil {
				h.Server.Number = n
			}
			// MySQL's numbers have passed MariaDB's, so the name decides where it is given.
			h.Server.MariaDB = strings.Contains(lower, "mariadb") || h.Server.Number >= 100000 && h.Server.Number < 200000
			break
		}
	}
	return h
}
