package main

import (
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lockscope/analyze/snapshot"
	"lockscope/render"
)

type snapshotFlags struct {
	connection connectionFlags
	request    snapshot.Request
}

func snapshotCommand() *cobra.Command {
	var flags snapshotFlags
	cmd := &cobra.Command{
		Use:   "snapshot --dsn DSN [flags] [TABLE]...",
		Short: "Write a schema file from a real database",
		Long: `Write the tables of the DSN's database as a file for --schema, with the engine, the
isolation level and the tables' sizes, and on request statistics or some rows. It only
reads, and takes no row locks.`,
		Example: `  lockscope snapshot --dsn 'me@tcp(localhost:3306)/shop' > shop.sql
  lockscope snapshot --dsn 'me@tcp(localhost:3306)/shop' --statistics --omit customers.email > shop.sql
  lockscope snapshot --dsn 'mysql://me@localhost/shop' orders --where 'id > 5000' --limit 200 > orders.sql`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              flags.snapshot,
	}
	flags.connection.register(cmd)
	cmd.Flags().IntVar(&flags.request.Rows, "limit", 0,
		"take at most `N` rows of each table (default none, or 1000 with --where or --all-columns)")
	cmd.Flags().StringVar(&flags.request.Where, "where", "", "take only rows that meet this `condition`")
	cmd.Flags().BoolVar(&flags.request.AllColumns, "all-columns", false, "take the real values of columns that no index has, too")
	cmd.Flags().BoolVar(&flags.request.Statistics, "statistics", false,
		"add the frequent values and a histogram of each index, for plans and counts at the real size; these are your data")
	cmd.Flags().StringSliceVar(&flags.request.Omit, "omit", nil, "keep the values of this `[TABLE.]COLUMN` out of the statistics; repeatable")
	return cmd
}

func (f *snapshotFlags) snapshot(cmd *cobra.Command, args []string) error {
	const usualRows, mostRows = 1000, 1_000_000
	dsn, err := f.connection.address(args)
	if err != nil {
		return err
	}
	request := f.request
	if request.Tables, request.Limit = args, f.connection.timeout; !cmd.Flags().Changed("limit") &&
		(request.Where != "" || request.AllColumns) {
		request.Rows = usualRows
	}
	if request.Rows < 0 || request.Rows > mostRows {
		return errors.New("--limit takes a number of rows from 0 to 1000000")
	}
	taken, err := snapshot.Take(cmd.Context(), dsn, request)
	if err != nil {
		return err
	}
	warn(cmd, taken.Caveats)
	text := taken.SQL
	if _, onScreen := terminal(cmd.OutOrStdout()); onScreen { // a file needs the rows as they are; a terminal must not obey them
		lines := strings.Split(text, "\n")
		for i := range lines {
			lines[i] = render.Escape(lines[i])
		}
		text = strings.Join(lines, "\n")
	}
	_, err = io.WriteString(cmd.OutOrStdout(), text)
	return err
}
