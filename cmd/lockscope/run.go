package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/analyze/scenario"
	"lockscope/render"
)

type runFlags struct {
	modelFlags
	format     *choice
	locks, all bool

	allOrders bool
	budget    int
	save      string
}

func runCommand() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "run [flags] SCENARIO...",
		Short: "Play several sessions: who waits for whom, and who deadlocks",
		Long: `Play scenarios: YAML files, SQL files whose statements end in a session comment
(…; -- A), folders of those, or - for standard input. A step's "expect:" makes a
scenario a test, which exits 1 when it fails.`,
		Example: `  lockscope run examples/check-then-insert.yaml
  lockscope run examples/opposite-order.yaml --locks
  lockscope run examples/opposite-scans.yaml --all-orders
  lockscope run examples`,
		RunE: flags.run,
	}
	flags.register(cmd)
	flags.format = formatFlag(cmd, pageFormats...)
	cmd.Flags().BoolVar(&flags.locks, "locks", false, "list all locks after each step")
	cmd.Flags().BoolVar(&flags.all, "all", false, "list every lock, without folding long runs")
	cmd.Flags().BoolVar(&flags.allOrders, "all-orders", false, "try every interleaving, and report each way to deadlock")
	cmd.Flags().IntVar(&flags.budget, "budget", analyze.DefaultBudget, "with --all-orders, give up after `N` orders")
	cmd.Flags().StringVar(&flags.save, "save", "", "with --all-orders, write each deadlock as a scenario into this `folder`")
	return cmd
}

func (f *runFlags) run(cmd *cobra.Command, args []string) error {
	paths, err := scenarioFiles(args)
	switch {
	case err != nil:
		return err
	case len(args) == 0:
		return errors.New("give a scenario: a file, a folder, or - for standard input")
	case !f.allOrders && (f.save != "" || cmd.Flags().Changed("budget")):
		return errors.New("--save and --budget go with --all-orders")
	case f.budget < 1:
		return errors.New("--budget takes a number above 0")
	case f.format.drawn() && len(paths) > 1:
		return fmt.Errorf("--format %s takes one scenario, not %d", f.format.value, len(paths))
	}
	return batch{paths: paths, format: f.format, good: "passed", bad: "failed"}.play(cmd,
		func(path string) error { return f.runFile(cmd, path) })
}

func (f *runFlags) scenario(cmd *cobra.Command, path string) (s analyze.Scenario, err error) {
	config, err := f.readConfig()
	if err != nil {
		return s, err
	}
	source, err := f.read(cmd, path)
	if err != nil {
		return s, err
	}
	if s, err = scenario.Read(f.files, source); err != nil {
		return s, err
	}
	if s.Options, err = f.options(config.Fill(s.Options)); err != nil {
		return s, err
	}
	given := f.inputFlags
	if given.schema == nil && !s.CreatesTables() {
		given.schema = config.Schema
	}
	schema, err := given.readSchema(cmd)
	if err != nil {
		return s, err
	}
	rows, err := f.readRows(cmd)
	s.Schema, s.Rows = append(schema, s.Schema...), append(s.Rows, rows...)
	return s, err
}

func (f *runFlags) style(cmd *cobra.Command) render.Style {
	style := styleFor(cmd)
	style.Unfold, style.Locks = f.all, f.locks
	return style
}

func (f *runFlags) runFile(cmd *cobra.Command, path string) error {
	s, err := f.scenario(cmd, path)
	if err != nil {
		return err
	}
	if f.allOrders {
		return f.searchOrders(cmd, s, path)
	}
	status := newProgress(cmd, "loading")
	s.Progress, s.Footprints = status.loading, f.format.drawn()
	s.Brief = f.format.value != jsonFormat && !f.locks && !f.all
	result, err := analyze.Replay(s)
	status.clear()
	switch {
	case result == nil:
		return err
	case f.format.value != jsonFormat: // after an error too: the story so far shows why
		err = errors.Join(err, render.Replay(cmd.OutOrStdout(), result, f.style(cmd)))
	case err == nil:
		err = render.ReplayJSON(cmd.OutOrStdout(), result, path)
	}
	for i, step := range result.Steps {
		if step.Unmet != "" {
			cmd.PrintErrln(render.Escape(fmt.Sprintf("%s:%d: step %d (%s): %s", path, step.Line, i+1, step.Session, step.Unmet)))
			err = cmp.Or(err, errObjection)
		}
	}
	return err
}
