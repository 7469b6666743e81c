package render

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"lockscope/analyze"
	"lockscope/rules"
	"lockscope/schema"
)

// jsonVersion is raised only when a field changes its meaning or goes; fields may be added.
const jsonVersion = 1

type jsonResult struct {
	Version      int               `json:"version"`
	Name         string            `json:"name,omitempty"`
	File         string            `json:"file,omitempty"`
	Engine       string            `json:"engine"`
	EngineFrom   string            `json:"engine_from,omitempty"`
	Isolation    rules.Isolation   `json:"isolation"`
	Steps        []jsonStep        `json:"steps"`
	Caveats      []string          `json:"caveats,omitempty"`
	General      []string          `json:"general,omitempty"`
	Unbound      []string          `json:"unbound,omitempty"`
	Against      []jsonAgainst     `json:"against,omitempty"`
	OtherPlans   []jsonOtherPlan   `json:"other_plans,omitempty"`
	OtherEngines []jsonOtherEngine `json:"other_engines,omitempty"`
}

type jsonAgainst struct {
	Blocked bool   `json:"blocked"`
	Rowless string `json:"rowless,omitempty"`
	// Other has what it would be under each of the other plans.
	Other []bool     `json:"blocked_in_other_plans,omitempty"`
	Steps []jsonStep `json:"steps"`
}

type jsonOtherPlan struct {
	Reason string       `json:"reason"`
	Plan   []jsonAccess `json:"plan"`
	Extent []jsonExtent `json:"extent"`
	Locks  []jsonLock   `json:"locks"`
}

type jsonOtherEngine struct {
	Engines []string   `json:"engines"`
	Extra   []jsonLock `json:"extra"`
	Missing []jsonLock `json:"missing"`
}

type jsonOutcome struct {
	Session  string         `json:"session"`
	SQL      string         `json:"sql,omitempty"`
	Status   analyze.Status `json:"status"`
	Error    int            `json:"error,omitempty"`
	Message  string         `json:"message,omitempty"`
	Columns  []string       `json:"columns,omitempty"`
	Rows     [][]*string    `json:"rows,omitzero"`
	MoreRows int            `json:"more_rows,omitempty"`
	Affected *int           `json:"affected,omitempty"`
	Wait     *jsonWait      `json:"wait,omitempty"`
	Deadlock *jsonDeadlock  `json:"deadlock,omitempty"`
	Next     *jsonLock      `json:"next,omitempty"`
}

type jsonStep struct {
	jsonOutcome
	TimesOut  bool          `json:"timeout,omitempty"`
	Continues bool          `json:"continues,omitempty"`
	Unmet     string        `json:"unmet,omitempty"`
	Plan      []jsonAccess  `json:"plan,omitempty"`
	DDL       *jsonDDL      `json:"ddl,omitempty"`
	Resumed   []jsonOutcome `json:"resumed,omitempty"`
	Extent    []jsonExtent  `json:"extent"`
	Locks     []jsonLock    `json:"locks"`
	Transient []jsonLock    `json:"transient_locks,omitempty"`
}

type jsonDDL struct {
	Algorithm    rules.Algorithm `json:"algorithm"`
	Rebuilds     bool            `json:"rebuilds"`
	BlocksWrites bool            `json:"blocks_writes"`
	Brief        bool            `json:"brief,omitempty"`
	Clause       string          `json:"clause"`
	Reason       string          `json:"reason"`
	Instead      string          `json:"instead,omitempty"`
}

type jsonWait struct {
	Wanted   jsonLock   `json:"wanted"`
	Blockers []jsonLock `json:"blockers"`
	Weight   int        `json:"weight,omitempty"`
}

type jsonDeadlock struct {
	Victim string     `json:"victim"`
	Cycle  []jsonWait `json:"cycle"`
}

type jsonAccess struct {
	Table      string     `json:"table"`
	Alias      string     `json:"alias"`
	Method     string     `json:"method"`
	Indexes    []string   `json:"indexes"`
	Mode       rules.Mode `json:"mode,omitempty"`
	Descending bool       `json:"descending,omitempty"`
	Covering   bool       `json:"covering,omitempty"`
	PushedDown bool       `json:"pushed_down,omitempty"`
	Unique     bool       `json:"unique,omitempty"`
	Unindexed  []string   `json:"unindexed,omitempty"`
	Rechecked  bool       `json:"rechecked,omitempty"`
	Partitions []string   `json:"partitions,omitempty"`
	Of         int        `json:"of_partitions,omitempty"`
	By         jsonOrigin `json:"by,omitzero"`
	FromServer bool       `json:"from_server,omitempty"`
}

type jsonLock struct {
	Session      string     `json:"session"`
	Table        *string    `json:"table"`
	Partition    string     `json:"partition,omitempty"`
	Subpartition string     `json:"subpartition,omitempty"`
	Index        *string    `json:"index"`
	Mode         rules.Mode `json:"mode"`
	Kind         rules.Kind `json:"kind"`
	Key          jsonKey    `json:"key"`
	Interval     *string    `json:"interval"`
	Rule         rules.ID   `json:"rule"`
	Waiting      bool       `json:"waiting"`
	Implicit     bool       `json:"implicit"`
	Step         int        `json:"step"`
	By           jsonOrigin `json:"by,omitzero"`
	// Count and Last are set where it stands for a run of like locks.
	Count int     `json:"count,omitempty"`
	Last  jsonKey `json:"last,omitzero"`
}

type jsonOrigin struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	Line int    `json:"line"`
}

// jsonKey is a list of values, "supremum", or null.
type jsonKey struct{ entry *analyze.Entry }

func (k jsonKey) MarshalJSON() ([]byte, error) {
	switch {
	case k.entry == nil:
		return []byte("null"), nil
	case k.entry.Key == nil:
		return []byte(`"supremum"`), nil
	}
	return json.Marshal(analyze.Texts(k.entry.Key))
}

// each converts a list, and gives [] rather than null for an empty one.
func each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

func nullable(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

func lockJSON(l analyze.Lock) jsonLock {
	run := cmp.Or(l.Run, &analyze.Run{})
	return jsonLock{l.Session, nullable(l.Table), l.Partition.Name, l.Partition.Sub, nullable(l.Index), l.Mode, l.Kind, jsonKey{l.Entry},
		nullable(l.Interval()), l.Rule, l.Waiting, l.Implicit, l.Step, jsonOrigin(l.Origin), run.Count, jsonKey{run.Last}}
}

func accessJSON(a analyze.Access) jsonAccess {
	return jsonAccess{a.Table, a.Alias, a.Method, a.Indexes, a.Mode, a.Descending, a.Covering, a.PushedDown, a.Unique, a.Unindexed, a.Rechecked,
		a.Partitions, a.Of, jsonOrigin(a.Origin), a.FromServer}
}

func waitJSON(w analyze.Wait) jsonWait {
	return jsonWait{lockJSON(w.Wanted), each(w.Blockers, lockJSON), w.Weight}
}

func deadlockJSON(d *analyze.Deadlock) jsonDeadlock {
	return jsonDeadlock{d.Victim, each(d.Cycle, waitJSON)}
}

func outcomeJSON(o analyze.Outcome) jsonOutcome {
	out := jsonOutcome{Session: o.Session, Status: o.Status, Error: o.Error, Message: o.Message, Columns: o.Columns, Affected: o.Affected}
	if o.Columns != nil {
		out.Rows = each(o.Rows, func(row schema.Row) []*string { return analyze.Texts(row) })
	}
	if o.Wait != nil {
		out.Wait = new(waitJSON(*o.Wait))
	}
	if o.Next != nil {
		out.Next = new(lockJSON(*o.Next))
	}
	if o.Deadlock != nil {
		out.Deadlock = new(deadlockJSON(o.Deadlock))
	}
	return out
}

func stepJSON(s analyze.Step) jsonStep {
	out := jsonStep{outcomeJSON(s.Outcome), s.TimesOut, s.Continues, s.Unmet, each(s.Plan, accessJSON), nil, each(s.Resumed, outcomeJSON),
		each(s.Extent, extentJSON), each(s.Locks, lockJSON), each(s.Transient, lockJSON)}
	if d := s.DDL; d != nil {
		out.DDL = &jsonDDL{d.Algorithm, d.Rebuilds, d.BlocksWrites, d.Brief, d.Clause, d.Reason, d.Instead}
	}
	out.SQL = s.SQL
	return out
}

func resultJSON(r *analyze.Result) jsonResult {
	return jsonResult{Version: jsonVersion, Name: r.Name, Engine: r.Engine.Name, EngineFrom: r.EngineFrom, Isolation: r.Isolation,
		Steps: each(r.Steps, stepJSON), Caveats: r.Caveats}
}

// escapingJSON spells out the characters that JSON allows and a terminal acts on. An Encoder writes each value in one piece.
type escapingJSON struct{ io.Writer }

func (w escapingJSON) Write(text []byte) (int, error) {
	for rest := text; ; {
		at := bytes.IndexFunc(rest, func(r rune) bool { return r > '~' && r != utf8.RuneError && unsafe(r) })
		if at < 0 {
			_, err := w.Writer.Write(rest)
			return len(text), err
		}
		r, size := utf8.DecodeRune(rest[at:])
		if _, err := fmt.Fprintf(w.Writer, `%s\u%04x`, rest[:at], r); err != nil {
			return 0, err
		}
		rest = rest[at+size:]
	}
}

func encode[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(escapingJSON{w})
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// ExplanationJSON writes an explanation as JSON.
func ExplanationJSON(w io.Writer, e *analyze.Explanation) error { return encode(w, explanationJSON(e)) }

// BriefExplanationJSON is ExplanationJSON with only the first rows of each result.
func BriefExplanationJSON(w io.Writer, e *analyze.Explanation) error {
	const mostRows = 100
	brief := *e
	brief.Steps = slices.Clone(e.Steps)
	for i, step := range e.Steps {
		brief.Steps[i].Rows = step.Rows[:min(len(step.Rows), mostRows)]
	}
	out := explanationJSON(&brief)
	for i, step := range e.Steps {
		out.Steps[i].MoreRows = max(len(step.Rows)-mostRows, 0)
	}
	return encode(w, out)
}

func explanationJSON(e *analyze.Explanation) jsonResult {
	out := resultJSON(&e.Result)
	out.General, out.Unbound = e.General, e.Unbound
	for i, steps := range e.Against {
		v := verdictOf(e, i)
		against := jsonAgainst{Blocked: v.Blocked, Rowless: v.Rowless, Steps: each(steps, stepJSON)}
		for _, other := range e.OtherPlans {
			against.Other = append(against.Other, i < len(other.Verdicts) && other.Verdicts[i].Blocked)
		}
		out.Against = append(out.Against, against)
	}
	out.OtherPlans = each(e.OtherPlans, func(o analyze.OtherPlan) jsonOtherPlan {
		return jsonOtherPlan{map[bool]string{true: "large-table", false: "close"}[o.OnLargeTable], each(o.Plan, accessJSON),
			each(o.Extent, extentJSON), each(o.Locks, lockJSON)}
	})
	out.OtherEngines = each(e.OtherEngines, func(o analyze.OtherEngines) jsonOtherEngine {
		return jsonOtherEngine{each(o.Engines, func(e *rules.Engine) string { return e.Name }), each(o.Extra, lockJSON),
			each(o.Missing, lockJSON)}
	})
	return out
}

// ReplayJSON writes a played scenario as JSON. file, if given, says where it came from.
func ReplayJSON(w io.Writer, r *analyze.Result, file string) error {
	out := resultJSON(r)
	out.File = file
	return encode(w, out)
}
