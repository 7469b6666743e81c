package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/analyze/verify"
	"lockscope/internal/live"
	"lockscope/render"
)

type verifyFlags struct {
	modelFlags
	connection     connectionFlags
	format         *choice
	file, record   string
	setGlobal, all bool
}

func verifyCommand() *cobra.Command {
	var flags verifyFlags
	cmd := &cobra.Command{
		Use:   "verify --dsn DSN [flags] SCENARIO... | -s FILE SQL",
		Short: "Check a prediction against a real server",
		Long: `Play scenarios, or statements as one transaction, both in lockscope and on a real
server, and print the two side by side. Exit 1 if they differ.

All happens in a new database named lockscope_…, which is dropped afterwards.
SQL that reaches outside it is refused.`,
		Example: `  lockscope verify --dsn 'me@tcp(localhost:3306)/' -s examples/test.sql "DELETE FROM test WHERE col1 = 10"
  lockscope verify --dsn 'mysql://me@localhost?socket=/run/mysqld/mysqld.sock' --set-global examples/check-then-insert.yaml
  lockscope verify --dsn 'mysql://me@localhost' --record mine.jsonl examples`,
		RunE: flags.verify,
	}
	flags.register(cmd)
	flags.connection.register(cmd)
	for _, name := range modelOnlyFlags {
		cobra.CheckErr(cmd.Flags().MarkHidden(name))
	}
	cmd.Flag("engine").Usage = "the engine to predict (default the server's)"
	flags.format = formatFlag(cmd)
	cmd.Flags().StringVar(&flags.file, "file", "", "read the SQL from a `file`")
	cmd.Flags().StringVar(&flags.record, "record", "", "add the server's answer to this `file` of recordings")
	cmd.Flags().BoolVar(&flags.setGlobal, "set-global", false,
		"allow turning innodb_status_output_locks on for the run, where the server needs it")
	cmd.Flags().BoolVar(&flags.all, "all", false, "list every lock and row at every step")
	return cmd
}

// modelOnlyFlags assume what cannot be imposed on a server.
var modelOnlyFlags = []string{"table-rows", "index", "autoinc-lock-mode"}

func (f *verifyFlags) verify(cmd *cobra.Command, args []string) error {
	if i := slices.IndexFunc(modelOnlyFlags, cmd.Flags().Changed); i >= 0 {
		return fmt.Errorf("--%s cannot be imposed on a real server", modelOnlyFlags[i])
	}
	dsn, err := f.connection.address(args)
	switch {
	case err != nil:
		return err
	case len(args) == 0 && f.file == "":
		return errors.New("give a scenario, or the tables with --schema and the SQL")
	case f.file != "" || len(args) == 1 && isSQL(args[0]):
		return f.verifyStatements(cmd, dsn, args)
	}
	paths, err := scenarioFiles(args)
	if err != nil {
		return err
	}
	serverFailed := func(err error) bool {
		_, badInput := errors.AsType[*analyze.InputError](err)
		return !badInput || errors.Is(err, live.ErrInterrupted)
	}
	return batch{paths, f.format, "agree", "differ", serverFailed}.play(cmd,
		func(path string) error { return f.verifyScenario(cmd, dsn, path) })
}

// isSQL tells statements from a scenario's path.
func isSQL(arg string) bool {
	_, err := os.Stat(arg)
	return err != nil && strings.ContainsAny(arg, " \t\n") &&
		!slices.Contains([]string{".yaml", ".yml", ".sql", ".json"}, filepath.Ext(arg))
}

func (f *verifyFlags) verifyStatements(cmd *cobra.Command, dsn string, args []string) error {
	question, err := (&explainFlags{modelFlags: f.modelFlags, file: f.file}).question(cmd, args)
	if err != nil {
		return err
	}
	return f.compare(cmd, dsn, f.file, func(ctx context.Context, server *verify.Server) (*verify.Comparison, error) {
		return server.Transaction(ctx, question)
	})
}

func (f *verifyFlags) verifyScenario(cmd *cobra.Command, dsn, path string) error {
	scenario, err := (&runFlags{modelFlags: f.modelFlags}).scenario(cmd, path)
	if err != nil {
		return err
	}
	scenario.Engine = f.engine // the file's engine is its author's server, not this one
	return f.compare(cmd, dsn, path, func(ctx context.Context, server *verify.Server) (*verify.Comparison, error) {
		return server.Scenario(ctx, scenario)
	})
}

// compare writes nothing until the server is cleaned up, so a closed pipe cannot leave anything behind.
func (f *verifyFlags) compare(cmd *cobra.Command, dsn, path string,
	ask func(context.Context, *verify.Server) (*verify.Comparison, error)) error {
	ctx, stop := interruptible(cmd)
	defer stop()
	server, err := verify.Open(ctx, dsn, verify.Settings{Limit: f.connection.timeout, SetGlobal: f.setGlobal, Repeat: f.record != ""})
	if err != nil {
		return err
	}
	defer server.Close()
	comparison, err := ask(ctx, server)
	if err == nil && ctx.Err() != nil {
		err = live.ErrInterrupted
	}
	if err != nil {
		return err
	}
	if f.format.value == jsonFormat {
		err = render.ComparisonJSON(cmd.OutOrStdout(), comparison, path)
	} else {
		style := styleFor(cmd)
		style.Unfold = f.all
		err = render.Comparison(cmd.OutOrStdout(), comparison, style)
	}
	if err == nil && f.record != "" {
		err = f.addRecording(cmd, comparison, path)
	}
	if err == nil && comparison.Differs() {
		return errObjection
	}
	return err
}

func (f *verifyFlags) addRecording(cmd *cobra.Command, comparison *verify.Comparison, path string) error {
	name := "statement"
	if path != "" && path != "-" {
		name = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	}
	id, err := comparison.Record(f.record, name)
	if err == nil {
		cmd.PrintErrln(render.Escape(fmt.Sprintf("recorded %s in %s", id, f.record)))
	}
	return err
}
