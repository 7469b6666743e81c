package main

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/render"
)

type deadlockFlags struct {
	modelFlags
	format *choice
	all    bool
}

func deadlockCommand() *cobra.Command {
	var flags deadlockFlags
	cmd := &cobra.Command{
		Use:   "deadlock [-s FILE]... [flags] LOG | -",
		Short: "Decode the deadlocks in a server's status or error log",
		Long: `Read the output of SHOW ENGINE INNODB STATUS, or an error log written with
innodb_print_all_deadlocks, and say who ran, held and waited for what. With the
tables, keys become column values; with their rows, locks become intervals.`,
		Example: `  lockscope deadlock examples/deadlock.log
  lockscope deadlock -s examples/bank.sql examples/deadlock.log
  lockscope deadlock -f json examples/deadlock.log`,
		Args: cobra.MaximumNArgs(1),
		RunE: flags.deadlock,
	}
	flags.register(cmd)
	// No statement is run here, so these would change nothing.
	for _, name := range []string{"isolation", "table-rows", "index", "autoinc-lock-mode", "now", "param", "time-zone", "sql-mode"} {
		cobra.CheckErr(cmd.Flags().MarkHidden(name))
	}
	cmd.Flag("engine").Usage = "the engine that the schema is read for (default one that writes such a log)"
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
	if status.clear(); err != nil {
		return err
	}
	if f.format.value == jsonFormat {
		return render.DeadlockLogJSON(cmd.OutOrStdout(), log)
	}
	style := styleFor(cmd)
	style.Unfold = f.all
	return render.DeadlockLog(cmd.OutOrStdout(), log, name, style)
}
