package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/analyze/deadlock"
	"lockscope/analyze/project"
	"lockscope/render"
	"lockscope/rules"
)

type deadlockFlags struct {
	modelFlags
	format         *choice
	all, reproduce bool
	save           string
	from           []string
}

func deadlockCommand() *cobra.Command {
	var flags deadlockFlags
	cmd := &cobra.Command{
		Use:   "deadlock [-s FILE]... [flags] LOG | -",
		Short: "Decode the deadlocks in a server's status or error log",
		Long: `Read the output of SHOW ENGINE INNODB STATUS, or an error log written with
innodb_print_all_deadlocks, and say who ran, held and waited for what. With the
tables, keys become column values; with their rows, locks become intervals.
--reproduce rebuilds the deadlock from the tables and the report, and plays cures on it.`,
		Example: `  lockscope deadlock examples/deadlock.log
  lockscope deadlock -s examples/bank.sql examples/deadlock.log
  lockscope deadlock -s examples/bank.sql examples/deadlock.log --reproduce
  lockscope deadlock -f json examples/deadlock.log`,
		Args: cobra.MaximumNArgs(1),
		RunE: flags.deadlock,
	}
	flags.register(cmd)
	// These would change nothing.
	for _, name := range []string{"table-rows", "index", "autoinc-lock-mode", "now", "param", "time-zone", "sql-mode"} {
		cobra.CheckErr(cmd.Flags().MarkHidden(name))
	}
	cmd.Flag("engine").Usage = "the engine that the schema is read and a reproduction is played for (default one that writes such a log)"
	cmd.Flag("isolation").Usage = "the `level` of a reproduction (default one that fits the locks)"
	cmd.Flags().BoolVar(&flags.reproduce, "reproduce", false, "rebuild each kind of deadlock, and play cures on it; needs the tables")
	cmd.Flags().StringArrayVar(&flags.from, "from", nil,
		"look for the transactions in this `path` first: SQL, source code or a query log; repeatable (default the project of the settings)")
	cmd.Flags().StringVar(&flags.save, "save", "", "write the scenario of each reproduction into this `folder`, for run and verify")
	flags.format = formatFlag(cmd, pageFormats...)
	cmd.Flags().BoolVar(&flags.all, "all", false, "show every deadlock and every lock, without folding repeats")
	return cmd
}

func (f *deadlockFlags) deadlock(cmd *cobra.Command, args []string) error {
	in, name := cmd.InOrStdin(), "<stdin>"
	switch _, interactive := terminal(in); {
	case len(args) == 0 && interactive:
		return errors.New("give the log as a file, or on standard input")
	case len(args) == 1 && args[0] != "-":
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		in, name = file, args[0]
	default:
		f.stdinTaken = true
	}
	config, err := f.readConfig()
	if err != nil {
		return err
	}
	if f.schema == nil {
		f.schema = config.Schema
	}
	options, err := f.options(analyze.Options{Engine: config.Engine, TimeZone: config.TimeZone})
	if err != nil {
		return err
	}
	tables, err := f.readSchema(cmd)
	if err != nil {
		return err
	}
	rows, err := f.readRows(cmd)
	if err != nil {
		return err
	}
	status := newProgress(cmd, "reading "+name)
	log, err := analyze.ReadDeadlocks(in, tables, rows, options)
	if err == nil && log.Deadlocks != nil && (f.reproduce || f.save != "" || f.from != nil) {
		err = f.reproduceAll(log, config, tables, status)
	}
	if status.clear(); err != nil {
		return err
	}
	for _, d := range log.Deadlocks {
		if d.Reproduction != nil && f.save != "" {
			if err := saveScenario(cmd, f.save, fmt.Sprint("the deadlock of line ", d.Line), &d.Reproduction.Scenario); err != nil {
				return err
			}
		}
	}
	if f.format.value == jsonFormat {
		return render.DeadlockLogJSON(cmd.OutOrStdout(), log)
	}
	style := styleFor(cmd)
	style.Unfold = f.all
	return render.DeadlockLog(cmd.OutOrStdout(), log, name, style)
}

func (f *deadlockFlags) reproduceAll(log *analyze.DeadlockLog, config analyze.Config, tables []analyze.Source, status *progress) error {
	options := deadlock.ReproduceOptions{Isolation: rules.Isolation(f.isolation), Progress: func(kind int, done float64) {
		status.show(fmt.Sprintf("reproducing deadlock %d of %d: %.0f%% of its budget", kind, len(log.Groups), 100*done))
	}}
	if tables != nil && (f.from != nil || config.File != "") {
		status.show("reading the project")
		config.Schema, config.Engine, config.OnlyList = nil, cmp.Or(f.engine, config.Engine), true
		result, err := project.Lint(project.Request{Files: f.files, Config: config, Named: f.from, GivenSchema: tables})
		if err != nil {
			return err
		}
		for _, run := range result.Transactions {
			statements := make([]deadlock.KnownStatement, len(run))
			for i, s := range run {
				statements[i] = deadlock.KnownStatement{SQL: s.SQL, Place: cmp.Or(s.Origin, fmt.Sprintf("%s:%d", s.File, s.Line))}
			}
			options.Known = append(options.Known, statements)
		}
	}
	return log.Reproduce(options)
}
