package recording

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Verdict is how well an answer agrees with a recording.
type Verdict int

// The verdicts, best first.
const (
	// Exact lists the very locks that the server lists.
	Exact Verdict = iota
	// Equivalent has the same outcomes, and locks that make others wait for the same things.
	Equivalent
	Wrong
)

// Judge compares an answer with a server's, and describes the worst difference.
func Judge(server, answer []Step) (verdict Verdict, difference string) {
	if len(server) != len(answer) {
		return Wrong, fmt.Sprintf("%d steps answered, %d recorded", len(answer), len(server))
	}
	for i, want := range server {
		got := answer[i]
		if want.outcome() != got.outcome() {
			return Wrong, fmt.Sprintf("step %d: the server gave %s, the model %s", i+1, want.outcome(), got.outcome())
		}
		locks := differences(want.Locks, got.Locks)
		if locks != "" && !maps.Equal(effects(want.Locks, got.Implicit), effects(got.Locks, got.Implicit)) {
			return Wrong, fmt.Sprintf("step %d:%s", i+1, locks)
		}
		if all := locks + differences(want.Metadata, got.Metadata); all != "" && verdict == Exact {
			verdict, difference = Equivalent, fmt.Sprintf("step %d:%s", i+1, all)
		}
	}
	return verdict, difference
}

// SameOutcome reports whether two steps ended alike, and resumed the same sessions alike.
func (s Step) SameOutcome(other Step) bool { return s.outcome() == other.outcome() }

func (s Step) outcome() string {
	var rows, resumed []string
	for _, row := range s.Rows {
		text, _ := json.Marshal(row) // strings always marshal
		rows = append(rows, string(text))
	}
	for _, other := range s.Resumed {
		resumed = append(resumed, other.Session+" "+other.outcome())
	}
	slices.Sort(rows)
	slices.Sort(resumed)
	return fmt.Sprint(s.Status, " ", s.Error, s.Affected, rows, resumed)
}

func differences(server, model []string) (text string) {
	if server == nil {
		return ""
	}
	for _, lock := range server {
		if !slices.Contains(model, lock) {
			text += " missing " + lock + ";"
		}
	}
	for _, lock := range model {
		if !slices.Contains(server, lock) {
			text += " extra " + lock + ";"
		}
	}
	return text
}

// effects breaks locks into the things that they keep from others, or wait for.
func effects(locks, implicit []string) map[string]bool {
	all := map[string]bool{}
	for _, lock := range slices.Concat(locks, implicit) {
		rest, waiting := strings.CutSuffix(lock, " waiting")
		words := append(strings.SplitN(rest, " ", 5), "")
		mode, kind, key := words[2], words[3], words[4]
		add := func(effect string, applies bool) {
			if applies {
				all[strings.Join([]string{words[0], words[1], key, effect}, " ")] = true
			}
		}
		record := (kind == "record" || kind == "next-key") && key != "supremum"
		add("awaits "+mode+fmt.Sprint(kind == "insert-intention"), waiting)
		add("gap", kind == "gap" || kind == "next-key")
		add(mode, !waiting && (record || kind == "table"))
		add("S", !waiting && record)
		add("IS", !waiting && kind == "table")
	}
	return all
}
