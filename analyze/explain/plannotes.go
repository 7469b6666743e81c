package explain

import (
	"strings"

	"lockscope/analyze/internal/explained"
	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/play"
	"lockscope/internal/parse"
	"lockscope/internal/sqltext"
	"lockscope/rules"
)

// isOwnChoice reports whether lockscope chose a read that a server might choose otherwise.
func isOwnChoice(a *plan.Access) bool {
	return !a.Pinned && (a.Source.Omitted == 0 || a.Method != plan.Const)
}

// notePlans says what speaks against a server's plan being that of its statement, and what of it was not understood.
func notePlans(p *play.Player, statements []parse.Parsed) {
	for _, s := range statements {
		given := p.Config.ServerPlans[s.Tree]
		if given == nil {
			continue
		}
		if !printedBy(given.Server, p.Engine) {
			p.Caveat("The plan has the form of %s, and these are the locks of %s. Name the server with --engine.", given.Server, p.Engine.Title)
		}
		if given.Query != "" && s.Placeholders == nil && gist(given.Query) != gist(s.Text) {
			p.Caveat("The plan was made for another statement, and the server may plan this one otherwise: %s", sqltext.OneLine(given.Query))
		}
		if given.FindsNoRow() {
			p.Caveat("The server found no row while planning (%s), so its plan ends there. This answer goes by the sample rows.", given.Message)
		} else if given.Reads == nil && given.Message != "" {
			p.Caveat("The server's plan names no table (%s), so what is read while planning is lockscope's choice.", given.Message)
		}
		if given.Unknown != nil {
			p.Caveat("These steps of the server's plan are not understood, and left out: %s.", strings.Join(given.Unknown, "; "))
		}
	}
}

func printedBy(server explained.Server, engine *rules.Engine) bool {
	switch server {
	case explained.MariaDB:
		return engine.MariaDB
	case explained.MySQL:
		return !engine.MariaDB
	case explained.MySQL8:
		return engine.MySQL8Syntax
	}
	return true
}
