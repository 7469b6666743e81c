package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/internal/input"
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
		Args: cobra.MinimumNArgs(1),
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

// run plays every scenario, so that one that cannot be read does not hide the others' results.
func (f *runFlags) run(cmd *cobra.Command, args []string) error {
	paths, err := scenarioFiles(args)
	switch {
	case err != nil:
		return err
	case !f.allOrders && (f.save != "" || cmd.Flags().Changed("budget")):
		return errors.New("--save and --budget go with --all-orders")
	case f.budget < 1:
		return errors.New("--budget takes a number above 0")
	case len(paths) == 1:
		return f.runFile(cmd, paths[0])
	case f.format.drawn():
		return fmt.Errorf("--format %s takes one scenario, not %d", f.format.value, len(paths))
	}
	failed, unanswered := 0, 0
	for i, path := range paths {
		if f.format.value == textFormat {
			fmt.Fprintf(cmd.OutOrStdout(), "%s== %s\n", strings.Repeat("\n", min(i, 1)), render.Escape(path))
		}
		if err := f.runFile(cmd, path); errors.Is(err, errObjection) {
			failed++
		} else if err != nil {
			unanswered++
			_ = render.Error(cmd.ErrOrStderr(), err) // the count below reports it too
		}
	}
	cmd.PrintErrf("\n%d scenarios: %d passed, %d failed\n", len(paths), len(paths)-failed-unanswered, failed)
	switch {
	case unanswered > 0:
		return fmt.Errorf("%d could not be played", unanswered)
	case failed > 0:
		return errObjection
	}
	return nil
}

// scenarioFiles expands folders. Schemas and row files in them are passed over.
func scenarioFiles(args []string) (paths []string, err error) {
	for _, arg := range args {
		if info, err := os.Stat(arg); err != nil || !info.IsDir() {
			paths = append(paths, arg)
			continue
		}
		files, err := input.Walk(arg)
		if err != nil {
			return nil, err
		}
		before := len(paths)
		paths = append(paths, slices.DeleteFunc(files, func(path string) bool { return !isScenario(path) })...)
		if len(paths) == before {
			return nil, fmt.Errorf("%s holds no scenario", arg)
		}
	}
	return paths, nil
}

func isScenario(path string) bool {
	extension := input.Extension(path)
	if !slices.Contains([]string{".sql", ".yaml", ".yml"}, extension) {
		return false
	}
	source, err := analyze.Files{}.Text(path)
	if err != nil || extension != ".sql" { // playing it reports the error
		return err != nil || strings.Contains(source.Text, "steps") || strings.Contains(source.Text, "schema:") || strings.Contains(source.Text, "setup:")
	}
	scenario, _ := analyze.Files{}.Scenario(source)
	return scenario.Moves != nil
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
	if s, err = f.files.Scenario(source); err != nil {
		return s, err
	}
	s.Engine, s.Isolation = cmp.Or(s.Engine, config.Engine), cmp.Or(s.Isolation, config.Isolation)
	if s.Options, err = f.options(s.Options); err != nil {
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
	scenario, err := f.scenario(cmd, path)
	if err != nil {
		return err
	}
	if f.allOrders {
		return f.searchOrders(cmd, scenario, path)
	}
	status := newProgress(cmd, "loading")
	scenario.Progress, scenario.Footprints = status.loading, f.format.drawn()
	scenario.Brief = f.format.value != jsonFormat && !f.locks && !f.all
	result, err := analyze.Replay(scenario)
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
