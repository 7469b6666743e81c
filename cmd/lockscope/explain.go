package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/render"
)

type explainFlags struct {
	modelFlags
	format  *choice
	file    string
	against []string
	plans   []string
	all     bool
	brief   bool
}

func explainCommand() *cobra.Command {
	var flags explainFlags
	cmd := &cobra.Command{
		Use:   "explain -s FILE [flags] SQL | --file FILE | -",
		Short: "Say which locks a statement takes, and why",
		Long: `Say which locks a statement takes on each index, as intervals, and what other
transactions must then wait for. Several statements run as one open transaction.`,
		Example: `  lockscope explain -s examples/test.sql "SELECT * FROM test WHERE id > 10 AND id <= 15 FOR UPDATE"
  lockscope explain -s examples/test.sql -e mysql-8.4 -i RC "DELETE FROM test WHERE col1 = 10"
  lockscope explain -s examples/test.sql "UPDATE test SET col2 = 0 WHERE id = 7" --against "INSERT INTO test VALUES (8, 8, 8)"
  lockscope explain -s examples/test.sql --plan examples/plan.txt "SELECT * FROM test WHERE col1 > 0 FOR UPDATE"
  lockscope explain -s examples/test.sql -f html "DELETE FROM test WHERE col1 = 10"`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              flags.explain,
	}
	flags.register(cmd)
	flags.format = formatFlag(cmd, append([]string{dataLocksFormat}, pageFormats...)...)
	cmd.Flags().StringVar(&flags.file, "file", "", "read the SQL from a `file`")
	cmd.Flags().StringArrayVar(&flags.against, "against", nil, "say whether this `SQL`, in another session, would have to wait; repeatable")
	cmd.Flags().StringArrayVar(&flags.plans, "plan", nil,
		"follow the plan in a `file` of your server's EXPLAIN output, in any format; - is standard input; repeatable")
	cmd.Flags().BoolVar(&flags.all, "all", false, "list every lock, without folding long runs")
	cmd.Flags().BoolVar(&flags.brief, "brief", false, "in JSON, fold long runs of locks, and keep only the first 100 rows of a result")
	cmd.MarkFlagsMutuallyExclusive("all", "brief")
	return cmd
}

func (f *explainFlags) explain(cmd *cobra.Command, args []string) error {
	question, err := f.question(cmd, args)
	if err != nil {
		return err
	}
	status := newProgress(cmd, "loading")
	question.Progress, question.Brief = status.loading, f.format.value != jsonFormat && f.format.value != dataLocksFormat && !f.all
	if f.brief && f.format.value == jsonFormat {
		question.Brief, question.Footprints = true, true // which lists the locks of each step
	}
	explanation, err := analyze.Explain(question)
	if status.clear(); err != nil {
		return err
	}
	switch f.format.value {
	case jsonFormat:
		if f.brief {
			return render.BriefExplanationJSON(cmd.OutOrStdout(), explanation)
		}
		return render.ExplanationJSON(cmd.OutOrStdout(), explanation)
	case dataLocksFormat:
		if explanation.Unbound != nil {
			return errors.New("data-locks needs a value for each placeholder; give them with --param")
		}
		locks := explanation.Locks
		for _, steps := range explanation.Against {
			last := steps[len(steps)-1]
			locks = slices.Concat(locks, slices.DeleteFunc(last.Locks, func(l analyze.Lock) bool { return l.Session != last.Session }))
		}
		warn(cmd, explanation.Caveats)
		return render.DataLocks(cmd.OutOrStdout(), locks)
	}
	style := styleFor(cmd)
	style.Unfold = f.all
	return render.Explanation(cmd.OutOrStdout(), explanation, style)
}

// warn gives the caveats of a format that has no place for them.
func warn(cmd *cobra.Command, caveats []string) {
	for _, caveat := range caveats {
		cmd.PrintErrln("note:", render.Escape(caveat))
	}
}

func (f *explainFlags) question(cmd *cobra.Command, args []string) (q analyze.Question, err error) {
	config, err := f.readConfig()
	if err != nil {
		return q, err
	}
	if f.schema == nil {
		f.schema = config.Schema
	}
	if q.Options, err = f.options(config.Fill(analyze.Options{})); err != nil {
		return q, err
	}
	if q.SQL, err = f.statement(cmd, args); err != nil {
		return q, err
	}
	for _, path := range f.plans {
		plan, err := f.read(cmd, path)
		if err != nil {
			return q, err
		}
		q.Plans = append(q.Plans, plan)
	}
	for i, sql := range f.against {
		q.Against = append(q.Against, analyze.Source{Name: fmt.Sprintf("<against %d>", i+1), Text: sql})
	}
	if f.schema == nil {
		return q, errors.New("give the tables with --schema PATH")
	}
	if q.Schema, err = f.readSchema(cmd); err != nil {
		return q, err
	}
	q.Rows, err = f.readRows(cmd)
	return q, err
}

func (f *explainFlags) statement(cmd *cobra.Command, args []string) (analyze.Source, error) {
	_, interactive := terminal(cmd.InOrStdin())
	switch {
	case len(args) > 1:
		return analyze.Source{}, errors.New("the SQL must be one argument; put it in quotes")
	case f.file != "" && len(args) > 0:
		return analyze.Source{}, errors.New("give the SQL as an argument or with --file, not both")
	case f.file != "":
		return f.readSQL(cmd, f.file)
	case len(args) == 0 && interactive:
		return analyze.Source{}, errors.New("give the SQL as an argument, with --file, or on standard input")
	case len(args) == 0 || args[0] == "-":
		return f.readSQL(cmd, "-")
	case strings.HasSuffix(args[0], ".sql") && !strings.Contains(args[0], " "):
		return analyze.Source{}, fmt.Errorf("%s looks like a file; use --file %[1]s", args[0])
	}
	return analyze.Unpaste(analyze.Source{Name: "<sql>", Text: args[0]}), nil
}
