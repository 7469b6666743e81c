package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"lockscope/internal/live"
)

// connectionFlags say how to reach a real server.
type connectionFlags struct {
	dsn, defaultsFile string
	noDefaults        bool
	timeout           time.Duration
}

func (f *connectionFlags) register(cmd *cobra.Command) {
	// The variable is not the flag's default, which --help would print.
	cmd.Flags().StringVar(&f.dsn, "dsn", "", "the server, as user:password@tcp(host:3306)/db or a mysql:// URL (default $LOCKSCOPE_DSN)")
	cmd.Flags().StringVar(&f.defaultsFile, "defaults-file", "",
		"take what the DSN leaves out from this option `file` (default the client's, such as ~/.my.cnf)")
	cmd.Flags().BoolVar(&f.noDefaults, "no-defaults", false, "read no option file")
	cmd.Flags().DurationVar(&f.timeout, "timeout", live.DefaultLimit, "how long a connection or a statement may take")
}

// address returns the DSN. One that is among the arguments would be quoted in errors as a file or a table.
func (f *connectionFlags) address(args []string) (string, error) {
	dsn := cmp.Or(f.dsn, os.Getenv("LOCKSCOPE_DSN"))
	switch {
	case slices.ContainsFunc(args, live.LooksLikeDSN), dsn == "":
		return "", errors.New("give the server with --dsn, or in LOCKSCOPE_DSN")
	case f.timeout <= 0:
		return "", errors.New("--timeout must be more than zero")
	}
	files := live.OptionFiles()
	if f.noDefaults {
		files = nil
	} else if f.defaultsFile != "" {
		if _, err := os.ReadFile(f.defaultsFile); err != nil {
			return "", err
		}
		files = []string{f.defaultsFile}
	}
	options, err := live.ReadClientOptions(files)
	if err != nil {
		return "", err
	}
	return options.Complete(dsn)
}

// interruptible returns a context that Ctrl-C cancels. Until stop is called, no such signal
// ends the process, so that a second Ctrl-C does not cut the cleaning up short.
func interruptible(cmd *cobra.Command) (_ context.Context, stop func()) {
	return signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
}
