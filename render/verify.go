package render

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"lockscope/analyze/verify"
	"lockscope/rules"
)

// Comparison writes a prediction and what a server did, side by side.
func Comparison(w io.Writer, c *verify.Comparison, style Style) error {
	return write(w, style, func(p *page) {
		if c.Name != "" {
			p.line(bold, "%s", c.Name)
		}
		p.line(bold, "%s, %s", c.Engine.Title, c.Isolation.SQL())
		p.blank()
		p.sideBySide("", "predicted", "server "+c.Release, cell{" ", bold})
		var before []verify.Pair
		var wrong []string
		for i, step := range c.Steps {
			const longest = 600
			sql := shorten(oneLine(step.SQL), longest)
			if step.TimesOut {
				sql = "(its wait times out)"
			}
			p.paragraph(bold, "", fmt.Sprintf("%2d  %s: %s", i+1, step.Session, sql))
			p.comparedOutcome(step)
			before = p.comparedLocks(step, before)
			if step.Differs() {
				wrong = append(wrong, fmt.Sprint(i+1))
			}
		}
		p.blank()
		switch unlisted := slices.ContainsFunc(c.Steps, func(s verify.Step) bool { return s.Locks == verify.Unobserved }); {
		case wrong != nil:
			p.line(red, "The server differs from the prediction at step %s.", series(some(wrong, 8)))
		case unlisted:
			p.line(yellow, "The server agrees on %s, as far as it lists its locks.", count(len(c.Steps), "step"))
		default:
			p.line(green, "The server agrees on %s.", count(len(c.Steps), "step"))
		}
		p.caveats(c.Caveats)
	})
}

func signOf(a verify.Agreement) cell {
	return map[verify.Agreement]cell{
		verify.Same: {"=", plain}, verify.Equivalent: {"≈", yellow}, verify.Different: {"≠", red}, verify.Unobserved: {"?", faint},
	}[a]
}

// sideBySide writes two texts, each wrapped to its column, in the tone of the sign between them.
func (p *page) sideBySide(label, left, right string, sign cell) {
	const labelWidth, widest = 9, 56
	column := min((p.Width-len(margin)-labelWidth-len(" = "))/2, widest)
	lefts, rights := wrap(left, column), wrap(right, column)
	for i := range max(len(lefts), len(rights)) {
		lefts, rights = append(lefts, ""), append(rights, "")
		p.cells(cell{margin + label + padding(label, labelWidth), faint}, cell{lefts[i] + padding(lefts[i], column+1), sign.tone}, sign,
			cell{" " + rights[i], sign.tone})
		label, sign.text = "", " "
	}
}

func (p *page) comparedOutcome(step verify.Step) {
	all := p.Unfold || step.Outcome == verify.Different
	p.sideBySide("outcome", answerText(step.Predicted, all), answerText(step.Observed, all), signOf(step.Outcome))
	if step.Plan != verify.Unobserved {
		p.sideBySide("plan", step.Predicted.Plan, step.Observed.Plan, signOf(step.Plan))
	}
}

func answerText(a verify.Answer, withRows bool) string {
	const mostRows = 20
	text := a.Status
	switch {
	case a.Error != 0:
		text = fmt.Sprint("error ", a.Error)
	case a.Rows != nil:
		text = count(len(a.Rows), "row")
	case a.Affected > 0:
		text = count(a.Affected, "row") + " affected"
	}
	if withRows && len(a.Rows) > 0 {
		rows := each(a.Rows, func(row []*string) string {
			return "(" + strings.Join(each(row, func(value *string) string { return *cmp.Or(value, new("NULL")) }), ", ") + ")"
		})
		slices.Sort(rows)
		text += ": " + strings.Join(some(rows, mostRows), " ")
	}
	for _, other := range a.Resumed {
		text += "; " + other.Session + " resumes: " + answerText(other, withRows)
	}
	return text
}

// comparedLocks lists the locks that differ, and of those that agree the ones that are new since the step before.
func (p *page) comparedLocks(step verify.Step, before []verify.Pair) []verify.Pair {
	const mostLines = 12
	pairs, old := step.LockPairs(), map[verify.Pair]bool{}
	for _, pair := range before {
		old[pair] = true
	}
	label, shown, folded := "locks", map[verify.Agreement]int{}, map[verify.Agreement]int{}
	for _, pair := range pairs {
		agreement := verify.Same
		if pair.Predicted != pair.Observed {
			if agreement = step.Locks; agreement == verify.Unobserved { // metadata locks, which count only through the outcomes
				agreement = verify.Equivalent
			}
		}
		if !p.Unfold && (old[pair] && agreement != verify.Different || shown[agreement] >= mostLines) {
			folded[agreement]++
			continue
		}
		shown[agreement]++
		p.sideBySide(label, pair.Predicted, pair.Observed, signOf(agreement))
		label = ""
	}
	for _, agreement := range []verify.Agreement{verify.Same, verify.Equivalent, verify.Different} {
		if n := folded[agreement]; n > 0 {
			text := count(n, map[bool]string{true: "more lock", false: "lock"}[label == ""])
			if shown[agreement] < mostLines {
				text += " as before"
			}
			p.sideBySide(label, text, text, signOf(agreement))
			label = ""
		}
	}
	switch {
	case step.Locks == verify.Unobserved:
		p.sideBySide(label, count(len(step.Predicted.Locks), "InnoDB lock"), "not listed", signOf(step.Locks))
	case pairs == nil && before != nil:
		p.sideBySide(label, "none", "none", signOf(verify.Same))
	}
	return pairs
}

type jsonComparison struct {
	Version   int                `json:"version"`
	Name      string             `json:"name,omitempty"`
	File      string             `json:"file,omitempty"`
	Server    string             `json:"server"`
	Engine    string             `json:"engine"`
	Isolation rules.Isolation    `json:"isolation"`
	Agrees    bool               `json:"agrees"`
	Steps     []jsonComparedStep `json:"steps"`
	Caveats   []string           `json:"caveats,omitempty"`
}

type jsonComparedStep struct {
	Session   string           `json:"session"`
	SQL       string           `json:"sql,omitempty"`
	TimesOut  bool             `json:"timeout,omitempty"`
	Predicted verify.Answer    `json:"predicted"`
	Observed  verify.Answer    `json:"observed"`
	Outcome   verify.Agreement `json:"outcome"`
	Plan      verify.Agreement `json:"plan"`
	Locks     verify.Agreement `json:"locks"`
}

// ComparisonJSON writes a comparison as JSON. file, if given, says where its scenario came from.
func ComparisonJSON(w io.Writer, c *verify.Comparison, file string) error {
	steps := each(c.Steps, func(s verify.Step) jsonComparedStep { return jsonComparedStep(s) })
	return encode(w, jsonComparison{jsonVersion, c.Name, file, c.Release, c.Engine.Name, c.Isolation, !c.Differs(), steps, c.Caveats})
}
