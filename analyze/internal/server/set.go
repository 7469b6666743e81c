package server

import (
	"slices"
	"strings"
	"time"

	"lockscope/analyze/internal/bind"
	"lockscope/internal/parse"
	"lockscope/internal/sqlerr"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
	"lockscope/rules"
	"lockscope/schema"
)

func (s *Session) set(n *syntax.Set) error {
	defer func() { s.Outcome.Columns, s.Outcome.Rows = nil, nil }()
	for _, setting := range n.Settings {
		if setting.Scope != syntax.UserVariable {
			if err := s.setSystem(n, setting); err != nil {
				return err
			}
		}
	}
	if slices.ContainsFunc(n.Settings, func(v syntax.Setting) bool { return v.Scope == syntax.UserVariable }) {
		return s.manipulate(n)
	}
	return nil
}

// valueOf works out what a system variable is set to.
func (s *Session) valueOf(setting syntax.Setting) (schema.Value, error) {
	switch setting.Value.(type) {
	case nil, *syntax.Opaque:
		return schema.OpaqueValue("@@" + setting.Name), nil
	case *syntax.Default:
		fresh := &Session{server: s.server, isolation: s.server.Isolation, autocommit: true, now: s.server.now}
		if v, known := fresh.Setting(setting.Name); known {
			return v, nil
		}
		return schema.OpaqueValue("@@" + setting.Name), nil
	}
	binder := &bind.Binder{Catalog: s.server.InnoDB.Catalog, Engine: s.server.InnoDB.Engine, Local: s.statementSettings().Local}
	block, _ := binder.Query(&syntax.Query{Fields: []syntax.Field{{Expr: setting.Value}}})
	if binder.Err != nil || len(binder.Blocks) > 0 {
		return schema.OpaqueValue("@@" + setting.Name), binder.Err
	}
	return s.env().Value(block.Fields[0])
}

func (s *Session) setSystem(n *syntax.Set, setting syntax.Setting) error {
	v, err := s.valueOf(setting)
	on, isSwitch := switches[strings.ToLower(v.Text())]
	switch name := strings.Replace(setting.Name, "tx_", "transaction_", 1); {
	case setting.Scope == syntax.GlobalVariable && (parse.BearsOnLocks(name) || hasAny(name, lockingGlobals)):
		return n.Place.NotModelled("setting %s globally", setting.Name)
	case setting.Scope == syntax.GlobalVariable:
	case name == "sql_mode":
		s.sqlMode = n.SQLMode
	case name == "time_zone":
		zone, err := TimeZone(setting.Value, s.variables, s.server.now.Location())
		if err == nil {
			s.now = s.now.In(zone)
		}
		return err
	case err != nil:
		return err
	case name == "transaction_isolation":
		return s.setIsolation(setting.Scope, v.Text(), setting.Value.Pos())
	case !slices.Contains([]string{"transaction_read_only", "autocommit", "foreign_key_checks"}, name):
		if old, _ := s.Setting(name); parse.BearsOnLocks(name) && old.Text() != v.Text() {
			s.Outcome.Assumptions = append(s.Outcome.Assumptions, "The setting "+name+" is not modelled, and can change what is locked.")
		}
		s.settings[name] = v
	case !isSwitch:
		return setting.Value.Pos().Errorf("%s takes 0 or 1", setting.Name)
	default:
		return s.setSwitch(name, on, setting.Scope)
	}
	return nil
}

// lockingGlobals are the parts of the names of other variables that would change what sessions lock, or when they wait.
var lockingGlobals = []string{"isolation", "autocommit", "read_only", "foreign_key", "deadlock_detect", "sql_mode", "time_zone"}

func hasAny(name string, parts []string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(name, part) })
}

func (s *Session) setSwitch(name string, on bool, scope syntax.Scope) error {
	switch {
	case name == "foreign_key_checks":
		s.skipForeignKeys = !on
	case name == "transaction_read_only" && scope == syntax.NextTransaction:
		s.readOnly = on
	case name == "transaction_read_only":
		s.onlyReads = on
	case on && !s.autocommit:
		s.autocommit = true
		return s.commit()
	default:
		s.autocommit = on
	}
	return nil
}

// defaults are those of the variables that drivers set or ask for, and that are the same on every server.
var defaults = map[string]int64{"auto_increment_increment": 1, "auto_increment_offset": 1, "sql_auto_is_null": 0, "unique_checks": 1,
	"sql_safe_updates": 0, "innodb_lock_wait_timeout": 50, "wait_timeout": 28800, "lower_case_table_names": 0, "read_only": 0, "innodb_read_only": 0,
	"max_sp_recursion_depth": 0}

// Setting implements expr.Host.
func (s *Session) Setting(name string) (schema.Value, bool) {
	engine := s.server.InnoDB.Engine
	switch name = strings.Replace(strings.ToLower(name), "tx_", "transaction_", 1); name {
	case "autocommit":
		return schema.BoolValue(s.autocommit), true
	case "foreign_key_checks":
		return schema.BoolValue(!s.skipForeignKeys), true
	case "transaction_read_only":
		return schema.BoolValue(s.onlyReads), true
	case "in_transaction":
		return schema.BoolValue(s.begun || s.Trx != nil && s.inTransaction()), true
	case "transaction_isolation":
		return schema.TextValue(strings.ToUpper(string(s.isolation))), true
	case "identity", "last_insert_id":
		return schema.UintValue(s.state.LastInsertID), true
	case "version":
		return schema.TextValue(sqltext.Version{Number: engine.Version}.String() + map[bool]string{true: "-MariaDB"}[engine.MariaDB]), true
	}
	if v, isSet := s.settings[name]; isSet {
		return v, true
	}
	n, known := defaults[name]
	return schema.IntValue(n), known
}

var switches = map[string]bool{"0": false, "off": false, "false": false, "1": true, "on": true, "true": true}

func (s *Session) setIsolation(scope syntax.Scope, name string, at sqltext.Place) error {
	level, ok := rules.ParseIsolation(name)
	switch {
	case !ok:
		return at.Errorf("unknown isolation level %q", name)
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
