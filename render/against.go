package render

import (
	"fmt"

	"lockscope/analyze"
)

// verdictOf also serves an Explanation that a program has put together without Verdicts.
func verdictOf(e *analyze.Explanation, i int) analyze.Verdict {
	if i < len(e.Verdicts) {
		return e.Verdicts[i]
	}
	steps := e.Against[i]
	return analyze.Verdict{Blocked: steps[len(steps)-1].Status == analyze.Waiting}
}

func verdictWords(v analyze.Verdict) string {
	words := map[bool]string{true: "blocked", false: "not blocked"}[v.Blocked]
	if v.Rowless != "" {
		return words + " while " + v.Rowless + " is empty"
	}
	return words
}

func (p *page) against(e *analyze.Explanation) {
	for i, steps := range e.Against {
		v := verdictOf(e, i)
		heading := fmt.Sprintf("Against it, in session %s: %s", steps[0].Session, verdictWords(v))
		var otherwise []string
		for _, other := range e.OtherPlans {
			if i < len(other.Verdicts) && other.Verdicts[i].Blocked != v.Blocked {
				otherwise = append(otherwise, fmt.Sprintf("%s if the server uses %s", verdictWords(other.Verdicts[i]), accessesOf(other.Plan)))
			}
		}
		if otherwise != nil {
			heading += ", but that depends on the plan"
		}
		p.blank()
		p.heading(bold, heading)
		for _, step := range steps {
			p.statement("", step)
		}
		for _, words := range otherwise {
			p.paragraph(yellow, "  ", words)
		}
		switch wait := steps[len(steps)-1].Wait; {
		case v.Covered != "":
			p.paragraph(yellow, "  ", "waits at the first row of "+v.Covered+" that it finds or inserts, since every row and gap there is locked")
		case v.Rowless != "":
			p.paragraph(yellow, "  ", "With rows it may be otherwise. Give some of "+v.Rowless+" around these values, as snapshot --where takes them.")
		case wait != nil:
			p.figure(func() []drawable { return p.axes(locksIn(*wait), nil) })
		}
	}
}
