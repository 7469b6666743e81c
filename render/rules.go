package render

import (
	"io"
	"strings"

	"lockscope/analyze"
	"lockscope/rules"
)

// Rules lists the locking rules and lint's, a line each.
func Rules(w io.Writer, all []rules.Rule, checks []analyze.LintRule, style Style) error {
	return write(w, style, func(p *page) {
		p.line(bold, "Why a lock is taken. The first five decide what a search locks.")
		p.table("  ", each(all, func(r rules.Rule) []cell { return []cell{{string(r.ID), bold}, {r.Summary, plain}} }))
		p.blank()
		p.line(bold, "What lint reports")
		p.table("  ", each(checks, func(r analyze.LintRule) []cell {
			return []cell{{r.ID, bold}, {string(r.Severity), severityTones[r.Severity]}, {r.Summary, plain}}
		}))
		p.blank()
		p.line(faint, "`lockscope rules ID` gives a worked example.")
	})
}

// Rule explains a rule, with the explanation of its example.
func Rule(w io.Writer, rule rules.Rule, example *analyze.Explanation, style Style) error {
	return write(w, style, func(p *page) {
		p.line(bold, "%s: %s", rule.ID, rule.Summary)
		p.blank()
		for line := range strings.SplitSeq(rule.Explanation, "\n") {
			p.line(plain, "%s", line)
		}
		p.blank()
		p.paragraph(faint, "", "Source: "+rule.Source)
		p.blank()
		p.line(bold, "Example on %s, %s", example.Engine.Title, example.Isolation.SQL())
		for line := range strings.SplitSeq(rules.ExampleSchema, "\n") {
			if !strings.Contains(line, "child") || strings.Contains(rule.Example.SQL+rule.Example.Against, "child") {
				p.paragraph(faint, "  ", line)
			}
		}
		p.explanation(example)
		for _, steps := range example.Against {
			p.blank()
			p.allLocks("  ", steps[len(steps)-1].Locks)
		}
		p.otherEngines(example.OtherEngines)
	})
}

type jsonRule struct {
	ID          rules.ID    `json:"id"`
	Summary     string      `json:"summary"`
	Explanation string      `json:"explanation"`
	Source      string      `json:"source"`
	Example     *jsonResult `json:"example,omitempty"`
}

type jsonLintRule struct {
	ID          string           `json:"id"`
	Severity    analyze.Severity `json:"severity"`
	Summary     string           `json:"summary"`
	Explanation string           `json:"explanation"`
	Firing      string           `json:"firing"`
	Silent      string           `json:"silent"`
}

// RulesJSON writes rules as JSON, with the examples that are given.
func RulesJSON(w io.Writer, all []rules.Rule, checks []analyze.LintRule, examples map[rules.ID]*analyze.Explanation) error {
	return encode(w, struct {
		Version int            `json:"version"`
		Rules   []jsonRule     `json:"rules"`
		Lint    []jsonLintRule `json:"lint_rules"`
	}{jsonVersion, each(all, func(r rules.Rule) jsonRule {
		out := jsonRule{ID: r.ID, Summary: r.Summary, Explanation: oneLine(r.Explanation), Source: r.Source}
		if example := examples[r.ID]; example != nil {
			out.Example = new(explanationJSON(example))
		}
		return out
	}), each(checks, func(r analyze.LintRule) jsonLintRule {
		return jsonLintRule{r.ID, r.Severity, r.Summary, oneLine(r.Explanation), r.Firing, r.Silent}
	})})
}
