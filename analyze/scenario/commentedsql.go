package scenario

import (
	"regexp"

	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/source"
)

// sessionComment matches "A", "T1, blocks" and "session alice", but not a remark like "A table of users".
const sessionComment = `^(?:(?i:session)\s+(\w+)|([A-Za-z]|[A-Za-z]+\d+|[Ee]ither)\s*(?:$|[,.:;(-]))`

// parseCommentedSQL reads SQL as people paste it: the schema, then statements that end in `-- A`.
func parseCommentedSQL(source source.Source) (s Scenario, err error) {
	statements, err := sqltext.Split(&source, sqltext.Version{Number: rules.Engines()[0].Version})
	if err != nil {
		return s, err
	}
	pattern := regexp.MustCompile(sessionComment)
	for _, statement := range statements {
		match := pattern.FindStringSubmatch(statement.Remark)
		switch {
		case match == nil && s.Moves != nil:
			return s, statement.Place.Errorf("which session runs this? End its line with a comment such as -- A")
		case match == nil:
			continue
		case s.Moves == nil:
			s.Schema = []sqltext.Source{{Name: source.Name, Text: source.Text[:statement.Place.Offset]}}
		}
		s.Moves = append(s.Moves, Move{Session: match[1] + match[2], SQL: statement.Source()})
	}
	if s.Moves == nil {
		return s, &sqltext.Error{File: source.Name,
			Message: "no statement ends in a session comment such as -- A, and there is no YAML key \"steps\""}
	}
	return s, nil
}
