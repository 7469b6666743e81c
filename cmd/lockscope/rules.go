package main

import (
	"cmp"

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
		Short:     "List the locking rules, or explain one with a worked example",
		Example:   "  lockscope rules\n  lockscope rules optimization-2\n  lockscope rules bug -e mysql-8.4",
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
	return ids
}

func (f *rulesFlags) rules(cmd *cobra.Command, args []string) error {
	out := cmd.OutOrStdout()
	switch {
	case len(args) == 0 && f.format.value == jsonFormat:
		return render.RulesJSON(out, rules.All(), nil)
	case len(args) == 0:
		return render.Rules(out, rules.All(), styleFor(cmd))
	}
	rule, known := rules.Lookup(rules.ID(args[0]))
	if !known {
		return sqltext.Place{}.Unknown("rule", args[0], ruleIDs())
	}
	question := analyze.ExampleOf(rule)
	question.Engine, question.Isolation = cmp.Or(f.engine, question.Engine), cmp.Or(rules.Isolation(f.isolation), question.Isolation)
	example, err := analyze.Explain(question)
	switch {
	case err != nil:
		return err
	case f.format.value == jsonFormat:
		return render.RulesJSON(out, []rules.Rule{rule}, map[rules.ID]*analyze.Explanation{rule.ID: example})
	}
	return render.Rule(out, rule, example, styleFor(cmd))
}
