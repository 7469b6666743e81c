package main

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/internal/sqltext"
	"lockscope/render"
	"lockscope/rules"
)

type rulesFlags struct {
	serverFlags
	format *choice
}

func rulesCommand() *cobra.Command {
	var flags rulesFlags
	cmd := &cobra.Command{
		Use:       "rules [ID]",
		Short:     "List the locking rules and lint's, or explain one with a worked example",
		Example:   "  lockscope rules\n  lockscope rules optimization-2\n  lockscope rules bug -e mysql-8.4\n  lockscope rules full-scan-lock",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: ruleIDs(),
		RunE:      flags.rules,
	}
	flags.register(cmd)
	flags.format = formatFlag(cmd)
	return cmd
}

func ruleIDs() (ids []string) {
	for _, rule := range rules.All() {
		ids = append(ids, string(rule.ID))
	}
	for _, rule := range analyze.LintRules() {
		ids = append(ids, rule.ID)
	}
	return ids
}

func (f *rulesFlags) rules(cmd *cobra.Command, args []string) error {
	out := cmd.OutOrStdout()
	switch {
	case len(args) == 0 && f.format.value == jsonFormat:
		return render.RulesJSON(out, rules.All(), analyze.LintRules(), nil)
	case len(args) == 0:
		return render.Rules(out, rules.All(), analyze.LintRules(), styleFor(cmd))
	}
	rule, known := rules.Lookup(rules.ID(args[0]))
	if !known {
		return f.lintRule(cmd, args[0])
	}
	question := analyze.ExampleOf(rule)
	question.Engine, question.Isolation = cmp.Or(f.engine, question.Engine), cmp.Or(rules.Isolation(f.isolation), question.Isolation)
	example, err := analyze.Explain(question)
	switch {
	case err != nil:
		return err
	case f.format.value == jsonFormat:
		return render.RulesJSON(out, []rules.Rule{rule}, nil, map[rules.ID]*analyze.Explanation{rule.ID: example})
	}
	return render.Rule(out, rule, example, styleFor(cmd))
}

func (f *rulesFlags) lintRule(cmd *cobra.Command, id string) error {
	matches := slices.DeleteFunc(analyze.LintRules(), func(rule analyze.LintRule) bool { return rule.ID != id })
	switch {
	case len(matches) == 0:
		return sqltext.Place{}.Unknown("rule", id, ruleIDs())
	case f.format.value == jsonFormat:
		return render.RulesJSON(cmd.OutOrStdout(), nil, matches, nil)
	}
	project := analyze.LintExample(matches[0], matches[0].Firing)
	project.Engine, project.Isolation = f.engine, rules.Isolation(f.isolation)
	report, err := analyze.Lint(project)
	if err != nil {
		return err
	}
	return render.LintRule(cmd.OutOrStdout(), matches[0], report, styleFor(cmd))
}
