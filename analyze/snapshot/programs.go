package snapshot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/live"
	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// program is a trigger or a routine. Its sql is empty if the account may not see its body.
type program struct {
	kind        syntax.ProgramKind
	name, table string
	sql, mode   string
	wanted      bool
}

// readPrograms lists the database's routines, and then its triggers in the order in which they fire.
func (t *taker) readPrograms(ctx context.Context) error {
	routines, err := t.conn.Query(ctx, "SELECT routine_type, routine_name FROM information_schema.routines WHERE routine_schema = DATABASE() "+
		"AND routine_type IN ('PROCEDURE', 'FUNCTION') ORDER BY 1, 2")
	for i := 0; i < len(routines.Rows) && err == nil; i++ {
		p := &program{kind: syntax.ProgramKind(strings.ToLower(routines.Text(i, 0))), name: routines.Text(i, 1)}
		var shown live.Result
		if shown, err = t.conn.Query(ctx, "SHOW CREATE "+routines.Text(i, 0)+" "+live.Name(p.name)); err == nil {
			p.mode, p.sql = shown.Text(0, 1), withoutDefiner(shown.Text(0, 2))
		} else if live.NumberOf(err) != 0 {
			err = nil
		}
		t.programs = append(t.programs, p)
	}
	if live.NumberOf(err) != 0 {
		t.caveat("The procedures and functions are left out: %v", err)
	} else if err != nil {
		return err
	}
	triggers, err := t.conn.Query(ctx, "SELECT trigger_name, action_timing, event_manipulation, action_statement, event_object_table, sql_mode "+
		"FROM information_schema.triggers WHERE event_object_schema = DATABASE() ORDER BY event_object_table, action_order, trigger_name")
	for i := range triggers.Rows {
		p := &program{kind: syntax.Trigger, name: triggers.Text(i, 0), table: triggers.Text(i, 4), mode: triggers.Text(i, 5)}
		if body := triggers.Text(i, 3); body != "" {
			p.sql = fmt.Sprintf("CREATE TRIGGER %s %s %s ON %s FOR EACH ROW %s", live.Name(p.name), triggers.Text(i, 1), triggers.Text(i, 2),
				live.Name(p.table), body)
		}
		t.programs = append(t.programs, p)
	}
	return err
}

func (p *program) names(name string) bool {
	lexer := sqltext.Lexer{Text: p.sql}
	for token := lexer.Next(); token.Kind != sqltext.End; token = lexer.Next() {
		if token.IsName() && strings.EqualFold(token.Value(), name) {
			return true
		}
	}
	return false
}

// choosePrograms takes the triggers of the wanted tables, the routines that name a table which was asked for, and all that those name.
func (t *taker) choosePrograms(objects []object) {
	for more := true; more; {
		more = false
		for _, p := range t.programs {
			if p.wanted {
				continue
			}
			p.wanted = len(t.Tables) == 0 || slices.ContainsFunc(objects, func(o object) bool { return o.wanted && o.name == p.table }) ||
				p.kind != syntax.Trigger && (slices.ContainsFunc(t.Tables, p.names) ||
					slices.ContainsFunc(t.programs, func(caller *program) bool { return caller.wanted && caller.names(p.name) }))
			for i := 0; i < len(objects) && p.wanted; i++ {
				objects[i].wanted, more = objects[i].wanted || p.names(objects[i].name), true
			}
		}
	}
}

// writePrograms comes after the rows, which triggers must not act on. Each program keeps its own sql_mode.
func (t *taker) writePrograms() {
	mode := ""
	for _, p := range t.programs {
		if !p.wanted || p.kind == syntax.Trigger && t.definitions[p.table] == "" {
			continue
		}
		setting := "SET sql_mode = " + live.String(p.mode) + ";\n"
		text := "DELIMITER ;;\n" + p.sql + "\n;;\nDELIMITER ;\n"
		if _, err := t.load(t.definitions[p.table] + setting + text); err != nil || p.sql == "" {
			t.caveat("The %s %s is left out: %v", p.kind, p.name, cmp.Or(err, errors.New("the account may not see its body")))
			continue
		}
		if t.body.WriteString("\n"); mode != setting {
			t.body.WriteString(setting)
		}
		t.body.WriteString(text)
		mode = setting
	}
}
