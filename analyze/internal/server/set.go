package server

import (
	"slices"
	"strings"
	"time"

	"lockscope/internal/sqlerr"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

// harmless are the session variables that do not bear on which locks are taken.
var harmless = []string{"names", "database", "innodb_lock_wait_timeout", "lock_wait_timeout", "max_execution_time", "max_statement_time",
	"wait_timeout"}

func (s *Session) set(n *syntax.Set) error {
	for _, setting := range n.Settings {
		if setting.Scope != syntax.UserVariable {
			if err := s.setSystem(n, setting); err != nil {
				return err
			}
		}
	}
	if slices.ContainsFunc(n.Settings, func(v syntax.Setting) bool { return v.Scope == syntax.UserVariable }) {
		defer func() { s.Outcome.Columns, s.Outcome.Rows = nil, nil }()
		return s.manipulate(n)
	}
	return nil
}

func (s *Session) setSystem(n *syntax.Set, setting syntax.Setting) error {
	if slices.Contains(harmless, setting.Name) {
		return nil
	}
	if setting.Name == "time_zone" && setting.Scope != syntax.GlobalVariable {
		zone, err := TimeZone(setting.Value, s.variables, s.server.now.Location())
		if err == nil {
			s.now = s.now.In(zone)
		}
		return err
	}
	if setting.Name == "sql_mode" && setting.Scope != syntax.GlobalVariable {
		s.sqlMode = n.SQLMode
		return nil
	}
	literal, ok := setting.Value.(*syntax.Literal)
	if !ok || setting.Scope == syntax.GlobalVariable {
		return n.Place.NotModelled("setting %s globally, or to anything but a literal", setting.Name)
	}
	on, isSwitch := switches[strings.ToLower(literal.Text)]
	switch {
	case setting.Name == "transaction_isolation" || setting.Name == "tx_isolation":
		return s.setIsolation(setting.Scope, literal)
	case setting.Name == "transaction_read_only" && isSwitch && !on:
	case setting.Name != "autocommit" && setting.Name != "foreign_key_checks":
		return n.Place.NotModelled("the setting %s", setting.Name)
	case !isSwitch:
		return literal.Place.Errorf("%s takes 0 or 1", setting.Name)
	case setting.Name == "foreign_key_checks":
		s.skipForeignKeys = !on
	case on && !s.autocommit:
		s.autocommit = true
		return s.commit()
	default:
		s.autocommit = on
	}
	return nil
}

var switches = map[string]bool{"0": false, "off": false, "false": false, "1": true, "on": true, "true": true}

func (s *Session) setIsolation(scope syntax.Scope, value *syntax.Literal) error {
	level, ok := rules.ParseIsolation(value.Text)
	switch {
	case !ok:
		return value.Place.Errorf("unknown isolation level %q", value.Text)
	case scope == syntax.SessionVariable:
		s.isolation, s.nextIsolation = level, ""
	case s.level != "":
		return sqlerr.New(sqlerr.TransactionActive, "the isolation level cannot change inside a transaction")
	default:
		s.nextIsolation = level
	}
	return nil
}

// TimeZone works out the value of SET time_zone. own is the server's.
func TimeZone(value syntax.Expr, variables map[string]schema.Value, own *time.Location) (*time.Location, error) {
	var name string
	switch v := value.(type) {
	case *syntax.Default:
		return own, nil
	case *syntax.Literal:
		name = v.Text
	case *syntax.Variable:
		name = variables[v.Name].Text()
	}
	if name == "" {
		return nil, value.Pos().NotModelled("this value of time_zone")
	} else if strings.EqualFold(name, "system") {
		return own, nil
	}
	zone, err := schema.ParseTimeZone(name)
	if err != nil {
		return nil, value.Pos().Errorf("%v", err)
	}
	return zone, nil
}
