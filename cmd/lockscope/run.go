package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lockscope/analyze"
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
	flags.format = formatFlag(cmd)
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

// scenarioFiles expands folders. In a folder, a .sql file without session comments is a schema.
func scenarioFiles(args []string) (paths []string, err error) {
	for _, arg := range args {
		if info, err := os.Stat(arg); err != nil || !info.IsDir() {
			paths = append(paths, arg)
			continue
		}
		before := len(paths)
		err := filepath.WalkDir(arg, func(path string, entry fs.DirEntry, err error) error {
			switch hidden := path != arg && strings.HasPrefix(filepath.Base(path), "."); {
			case err != nil:
				return err
			case hidden && entry.IsDir():
				return filepath.SkipDir
			case !hidden && !entry.IsDir() && isScenario(path):
				paths = append(paths, path)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		if len(paths) == before {
			return nil, fmt.Errorf("%s holds no scenario", arg)
		}
	}
	return paths, nil
}

func isScenario(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	if extension != ".sql" {
		return slices.Contains([]string{".yaml", ".yml"}, extension)
	}
	source, err := analyze.ReadSource(path)
	if err != nil {
		return true // playing it reports the error
	}
	scenario, _ := analyze.ParseScenario(source)
	return scenario.Moves != nil
}

func (f *runFlags) scenario(cmd *cobra.Command, path string) (s analyze.Scenario, err error) {
	source, err := readInput(cmd, path)
	if err != nil {
		return s, err
	}
	if s, err = analyze.ParseScenario(source); err != nil {
		return s, err
	}
	if s.Options, err = f.options(s.Options); err != nil {
		return s, err
	}
	schema, err := f.readSchema(cmd)
	s.Schema = append(schema, s.Schema...)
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
	result, err := analyze.Replay(scenario)
	switch {
	case result == nil:
		return err
	case f.format.value == textFormat: // after an error too: the story so far shows why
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
