package answer

import (
	"fmt"

	"lockscope/analyze/internal/wording"
	"lockscope/rules"
	"lockscope/schema"
)

// Key is the key of the entry that carries the lock; nil for the supremum and for locks on no entry.
func (l Lock) Key() []schema.Value {
	if l.Entry == nil {
		return nil
	}
	return l.Entry.Key
}

// OnSupremum reports whether the lock is on the gap at the end of its index.
func (l Lock) OnSupremum() bool { return l.Entry != nil && l.Entry.Key == nil }

// Last is the entry of the last of the locks that l stands for.
func (l Lock) Last() *Entry {
	if l.Run != nil {
		return l.Run.Last
	}
	return l.Entry
}

// Count is how many locks l stands for.
func (l Lock) Count() int {
	if l.Run != nil {
		return l.Run.Count
	}
	return 1
}

// Scattered reports whether l is a Run with other entries between its own.
func (l Lock) Scattered() bool {
	return l.Run != nil && l.Run.Last.Position-l.Entry.Position >= l.Run.Count
}

// Interval writes what the lock covers: "(5, 10]", "(5, 10)" or "[10]". It is empty for locks on no entry.
func (l Lock) Interval() string { return l.Through(l) }

// Through writes what a run of like locks covers, from l to last.
func (l Lock) Through(last Lock) string {
	switch last.Entry = last.Last(); {
	case l.Entry == nil:
		return ""
	case l.Kind == rules.Record && l.Entry.Position == last.Entry.Position:
		return "[" + l.Entry.Label(l.Entry.Twin) + "]"
	case l.Kind == rules.Record:
		return "[" + l.Entry.Label(l.Entry.Twin) + "] … [" + last.Entry.Label(last.Entry.Twin) + "]"
	}
	closing, alike := ")", l.Previous.looksLike(last.Entry)
	if last.Kind == rules.NextKey && !last.OnSupremum() {
		closing = "]"
	}
	return "(" + l.Previous.Label(alike) + ", " + last.Entry.Label(alike) + closing
}

func (e *Entry) looksLike(other *Entry) bool {
	if e.Key == nil || other.Key == nil {
		return false
	}
	for i, part := range e.Index.Parts {
		if schema.Order(e.Key[i], other.Key[i], part.Column.Type.Collation) != 0 {
			return false
		}
	}
	return true
}

// Label writes the entry's declared columns, and with full set the primary key's other columns too.
// The ends of an index are -∞ and +∞, the other way round if it descends.
func (e *Entry) Label(full bool) string {
	if e.Key == nil {
		if (e.Position == 0) != e.Index.Parts[0].Descending {
			return "-∞"
		}
		return "+∞"
	}
	declared := len(e.Index.Parts)
	label := tuple(e.Key[:declared])
	for i, field := range e.Index.Fields[declared:] {
		if full {
			label += fmt.Sprintf(" %s=%s", field.Column.Name, e.Key[declared+i].SQL())
		}
	}
	return label
}

func tuple(values []schema.Value) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = v.SQL()
	}
	return wording.Tuple(texts)
}
