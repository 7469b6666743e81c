package verify

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/answer"
	"lockscope/analyze/verify/recording"
	"lockscope/rules"
	"lockscope/schema"
)

// Notation writes a lock as recordings do: A t.c X next-key ["10","10"] waiting.
func Notation(l answer.Lock) string {
	if l.OnSupremum() && l.Kind == rules.Gap { // InnoDB does not tell the two apart there
		l.Kind = rules.NextKey
	}
	text := fmt.Sprint(l.Session, " ", strings.TrimSuffix(l.Piece()+"."+l.Index, "."), " ", l.Mode, " ", l.Kind)
	if l.OnSupremum() {
		text += " supremum"
	} else if l.Entry != nil {
		text += " " + listText(answer.Texts(l.Key()))
	}
	if l.Waiting {
		text += " waiting"
	}
	return text
}

func listText(values []*string) string {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(values) // strings always encode
	return strings.TrimSpace(text.String())
}

// RecordedSteps puts the model's steps into the form of a recording.
func RecordedSteps(steps []answer.Step) (recorded []Answer) {
	for _, step := range steps {
		recorded = append(recorded, recordedStep(step))
	}
	return recorded
}

func recordedOutcome(o answer.Outcome) recording.Step {
	step := recording.Step{Session: o.Session, Status: string(o.Status), Error: o.Error}
	if o.Affected != nil {
		step.Affected = *o.Affected
	}
	if o.Columns != nil {
		step.Rows = [][]*string{}
	}
	for _, row := range o.Rows {
		step.Rows = append(step.Rows, answer.Texts(row))
	}
	return step
}

func recordedStep(from answer.Step) recording.Step {
	step := recordedOutcome(from.Outcome)
	step.Session, step.Plan, step.Locks = "", planText(plannedReads(from.Plan)), []string{}
	for _, other := range from.Resumed {
		step.Resumed = append(step.Resumed, recordedOutcome(other))
	}
	for _, l := range from.Locks {
		switch {
		case l.Kind == rules.Metadata && l.Table != "":
			step.Metadata = append(step.Metadata, Notation(l))
		case l.Implicit:
			step.Implicit = append(step.Implicit, Notation(l))
		case l.Kind != rules.Metadata:
			step.Locks = append(step.Locks, Notation(l))
		}
	}
	return step
}

// listable is a predicted step without the locks of other storage engines, which InnoDB does not list.
func listable(step answer.Step, tables *schema.Catalog) recording.Step {
	step.Locks = slices.DeleteFunc(slices.Clone(step.Locks), func(l answer.Lock) bool {
		table := tables.Table(l.Table)
		return l.Kind == rules.Table && table != nil && table.Engine != schema.InnoDB
	})
	return recordedStep(step)
}
