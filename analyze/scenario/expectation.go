package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/answer"
)

// Expectation is what a step should give. Its zero fields are not checked.
type Expectation struct {
	Status answer.Status
	Error  int
	// Deadlock expects a deadlock at this step, whichever session is its victim.
	Deadlock bool
	Affected *int
	// Rows are as a client prints them, nil for NULL, in any order.
	Rows *[][]*string
}

func (e *Expectation) unmetBy(step answer.Step) string {
	got := string(step.Status)
	if step.Error != 0 {
		got = fmt.Sprint("error ", step.Error)
	}
	var rows [][]*string
	for _, row := range step.Rows {
		rows = append(rows, answer.Texts(row))
	}
	switch {
	case e.Deadlock && step.Deadlocks() == nil:
		return "expected a deadlock, got " + got
	case e.Error != 0 && e.Error != step.Error:
		return fmt.Sprintf("expected error %d, got %s", e.Error, got)
	case cmp.Or(e.Status, step.Status) != step.Status:
		return fmt.Sprintf("expected %s, got %s", e.Status, got)
	case e.Affected != nil && step.Affected == nil, e.Rows != nil && step.Columns == nil:
		return "expected rows or a count of them, got " + got + " without"
	case e.Affected != nil && *e.Affected != *step.Affected:
		return fmt.Sprintf("expected %d affected rows, got %d", *e.Affected, *step.Affected)
	case e.Rows != nil && rowsText(*e.Rows) != rowsText(rows):
		return fmt.Sprintf("expected the rows %s, got %s", rowsText(*e.Rows), rowsText(rows))
	}
	return ""
}

func rowsText(rows [][]*string) string {
	lines := make([]string, len(rows))
	for i, row := range rows {
		cells := make([]string, len(row))
		for j, cell := range row {
			if cells[j] = "NULL"; cell != nil {
				cells[j] = fmt.Sprintf("%q", *cell)
			}
		}
		lines[i] = "[" + strings.Join(cells, ", ") + "]"
	}
	slices.Sort(lines)
	return "[" + strings.Join(lines, ", ") + "]"
}
