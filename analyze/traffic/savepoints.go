package traffic

import "slices"

type savepointAction uint8

const (
	setSavepoint savepointAction = iota + 1
	releaseSavepoint
	rollBackTo
)

func hasSavepoint(steps []step) bool {
	return slices.ContainsFunc(steps, func(s step) bool { return s.action == setSavepoint })
}

func statementsOf(steps []step) (statements []Statement) {
	for i, s := range steps {
		if s.action == 0 {
			s.Undone = i+1 < len(steps) && steps[i+1].action == rollBackTo
			statements = append(statements, s.Statement)
		}
	}
	return statements
}

// unwrap splits a test's wrapper. Without it, each savepoint would have been a transaction, and each other statement one of its own.
func (c *connection) unwrap(steps []step) {
	for len(steps) > 0 {
		first := steps[0]
		if steps = steps[1:]; first.action == 0 {
			c.fold([]Statement{first.Statement}, c.level, true)
		}
		if first.action != setSavepoint {
			continue
		}
		end := slices.IndexFunc(steps, func(s step) bool { return s.action != 0 && s.savepoint == first.savepoint })
		if end < 0 {
			c.noteOnce("has savepoints that are never released, so the transaction of a wrapped test may seem to go on for longer than it does.")
			end = len(steps)
		}
		inner, after := steps[:end], steps[end:]
		// Django wraps each test of a class once more, in a savepoint that it rolls back to and then releases.
		undone := len(after) > 0 && after[0].action == rollBackTo
		if undone && (hasSavepoint(inner) || len(after) > 1 && after[1].action == releaseSavepoint && after[1].savepoint == first.savepoint) {
			c.unwrap(inner)
		} else {
			c.fold(statementsOf(inner), c.level, false)
		}
		steps = after
	}
}
