package cure

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"lockscope/analyze/internal/props"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/exec"
	"lockscope/analyze/internal/play"
	"lockscope/analyze/internal/server"
	"lockscope/analyze/scenario"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/source"
)

// problem is a Problem with its statements planned.
type problem struct {
	Problem
	model *play.Model
	// sessions are in the order of their first steps, and turns has the session of each step.
	sessions, turns []string
	scripts         map[string][]*statement
}

type statement struct {
	sql  string
	tree syntax.Statement
	// outline is nil unless it reads or writes rows.
	outline *exec.Outline
}

// draft is a cure that has yet to be played.
type draft struct {
	Cure
	// scripts has those that are changed.
	scripts map[string][]string
	// unsent has, by a read that finds nothing here, the statement that follows it whenever it does.
	unsent     map[string]string
	definition string
	isolation  rules.Isolation
}

func newDraft(id ID, advice, cost string) draft {
	return draft{Cure: Cure{ID: id, Advice: advice, Cost: cost}, scripts: map[string][]string{}, unsent: map[string]string{}}
}

func newCase(p Problem) (*problem, error) {
	model, err := play.Load(p.Scenario.Schema, p.Scenario.Rows, p.Scenario.Options)
	if err == nil {
		p.Scenario, err = p.Scenario.Loaded()
	}
	if err != nil {
		return nil, err
	}
	model.Config.HoldPurge = p.Scenario.HoldPurge
	c, player, parser := &problem{Problem: p, model: model, scripts: map[string][]*statement{}}, model.NewPlayer(), model.NewParser()
	defer player.Server.Close()
	for _, move := range p.Scenario.Moves {
		if move.TimesOut || move.Session == p.Gate {
			continue
		}
		statements, err := parser.Parse(move.Session, &move.SQL)
		if err != nil {
			return nil, err
		}
		for _, parsed := range statements {
			s := &statement{sql: sqltext.OneLine(parsed.Original()), tree: parsed.Tree}
			if exec.Manipulates(s.tree) {
				s.outline, _ = player.Server.Session(move.Session).Outline(s.tree, true) // what has none is left as it is
			}
			if c.scripts[move.Session] == nil {
				c.sessions = append(c.sessions, move.Session)
			}
			c.scripts[move.Session], c.turns = append(c.scripts[move.Session], s), append(c.turns, move.Session)
		}
	}
	return c, nil
}

func texts(script []*statement) []string {
	all := make([]string, len(script))
	for i, s := range script {
		all[i] = s.sql
	}
	return all
}

// rewrite gives a draft the scripts in which each statement has become those that a function returns.
func (c *problem) rewrite(d draft, change func(session string, s *statement) []string) draft {
	for _, session := range c.sessions {
		for _, s := range c.scripts[session] {
			d.scripts[session] = append(d.scripts[session], change(session, s)...)
		}
	}
	return d
}

// locks lists both ends of each wait.
func (c *problem) locks() (all []answer.Lock) {
	for _, wait := range c.Deadlock.Cycle {
		all = append(append(all, wait.Wanted), wait.Blockers[:min(len(wait.Blockers), 1)]...)
	}
	return all
}

// runSameCode reports whether the sessions differ only in their values, so that a change to one is a change to all.
func (c *problem) runSameCode() bool {
	return !slices.ContainsFunc(c.sessions, func(session string) bool {
		return !slices.EqualFunc(c.scripts[session], c.scripts[c.sessions[0]],
			func(a, b *statement) bool { return sqltext.Masked(a.sql) == sqltext.Masked(b.sql) })
	})
}

// took reports whether a statement has asked for one of the deadlock's locks.
func (c *problem) took(session string, s *statement) bool { return c.tookIn(session, s, "") }

func (c *problem) tookIn(session string, s *statement, table string) bool {
	return slices.ContainsFunc(c.locks(), func(l answer.Lock) bool {
		if l.Step < 1 || l.Step > len(c.Steps) || table != "" && l.Table != table {
			return false
		}
		sql := sqltext.OneLine(c.Steps[l.Step-1].SQL)
		return l.Session == session && sql == s.sql || l.Session != session && c.runSameCode() && sqltext.Masked(sql) == sqltext.Masked(s.sql)
	})
}

func (s *statement) takesLocks() bool {
	return s.outline != nil && slices.ContainsFunc(s.outline.Sources, func(source *bind.Source) bool { return source.Mode != "" })
}

func (c *problem) changes(d draft) (changes []Change) {
	if d.definition != "" {
		changes = append(changes, Change{SQL: d.definition})
	}
	if d.isolation != "" {
		return append(changes, Change{SQL: "SET SESSION TRANSACTION ISOLATION LEVEL " + d.isolation.SQL()})
	}
	for _, session := range c.sessions {
		before, after := texts(c.scripts[session]), d.scripts[session]
		if after == nil || slices.Equal(before, after) {
			continue
		}
		moved := slices.Equal(slices.Sorted(slices.Values(before)), slices.Sorted(slices.Values(after)))
		for i, sql := range before {
			if !slices.Contains(after, sql) || moved && after[i] != sql {
				changes = append(changes, Change{session, sql, true})
			}
		}
		for i, sql := range after {
			if !slices.Contains(before, sql) || moved && before[i] != sql {
				changes = append(changes, Change{Session: session, SQL: sql})
				if unsent := d.unsent[sql]; unsent != "" {
					changes = append(changes, Change{Session: session, SQL: unsent})
				}
			}
		}
	}
	return changes
}

// scenario writes a draft out, with the steps in the deadlock's order as far as sessions do not wait.
func (c *problem) scenario(d draft) (scenario.Scenario, error) {
	s := c.Scenario
	s.Name, s.Moves, s.Schema, s.Rows, s.Params = "cure: "+d.Advice, nil, slices.Clip(s.Schema), nil, nil
	s.Engine, s.Isolation = c.model.Engine.Name, cmp.Or(d.isolation, c.model.Config.Isolation)
	model := c.model
	if d.definition != "" {
		s.Schema = append(s.Schema, source.Source{Name: "cure", Text: d.definition + ";\n"})
		var err error
		if model, err = play.Load(s.Schema, nil, s.Options); err != nil {
			return s, err
		}
	}
	config := model.Config
	config.Isolation, config.HoldPurge = s.Isolation, s.HoldPurge
	running := model.Start(config)
	defer running.Close()
	scripts, locking := maps.Clone(d.scripts), 0
	for _, name := range c.sessions {
		if scripts[name] == nil {
			scripts[name] = texts(c.scripts[name])
		}
		if slices.ContainsFunc(scripts[name], func(sql string) bool {
			return sqltext.HasWord(sql, "insert", "replace", "update", "delete",
				"share")
		}) {
			locking++
		}
	}
	if locking < 2 {
		return s, errors.New("a session is left with nothing to do")
	}
	for turns := slices.Clone(c.turns); len(turns) > 0; turns = turns[1:] {
		if name := turns[0]; len(scripts[name]) > 0 && !running.Session(name).Busy() {
			if err := send(running, name, scripts[name][0]); err != nil && sqlerr.CodeOf(err) == 0 {
				return s, err
			}
			s.Moves, scripts[name] = append(s.Moves, scenario.Move{Session: name, SQL: source.Source{Text: scripts[name][0]}}), scripts[name][1:]
		}
		if len(turns) == 1 {
			turns = append(turns, c.nextTurn(running, scripts)...)
		}
	}
	return s, nil
}

// nextTurn names a session that has more to send and can. For one that is left open while others wait, that is a COMMIT.
func (c *problem) nextTurn(running *server.Server, scripts map[string][]string) []string {
	for _, name := range c.sessions {
		if len(scripts[name]) > 0 && !running.Session(name).Busy() {
			return []string{name}
		}
	}
	for _, name := range c.sessions {
		if session := running.Session(name); !session.Busy() && session.HoldsLocks() {
			scripts[name] = []string{"COMMIT", "UNLOCK TABLES"}[map[bool]int{true: 1}[session.Trx == nil]:][:1]
			return []string{name}
		}
	}
	return nil
}

func send(running *server.Server, name, sql string) error {
	parsed, err := props.Parse(sql)
	if err != nil {
		return err
	}
	session := running.Session(name)
	session.Send(parsed.Tree, 0)
	session.Advance()
	running.Settle()
	return session.Outcome.Err
}

// clause finds a keyword outside all parentheses, from an offset on. It returns the text's length if there is none.
func clause(sql string, from int, words ...string) int {
	lexer, depth := sqltext.Lexer{Text: sql, Offset: from}, 0
	for t := lexer.Next(); t.Kind != sqltext.End; t = lexer.Next() {
		if depth += map[string]int{"(": 1, ")": -1}[t.Text]; depth == 0 && t.Is(words...) {
			return t.Offset
		}
	}
	return len(sql)
}

func joined(parts ...string) string {
	parts = slices.DeleteFunc(parts, func(part string) bool { return strings.TrimSpace(part) == "" })
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	return strings.Join(parts, " ")
}
