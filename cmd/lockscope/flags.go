package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"lockscope/analyze"
	"lockscope/internal/sqltext"
	"lockscope/render"
	"lockscope/rules"
)

// The output formats.
const (
	textFormat      = "text"
	jsonFormat      = "json"
	dataLocksFormat = "data-locks"
)

// pageFormats are the formats of a result for a person, beside text.
var pageFormats = []string{string(render.HTML), string(render.SVG), string(render.Markdown)}

// choice is a flag that takes one of a few words.
type choice struct {
	what, value string
	choices     []string
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return "string" }

func (c *choice) Set(value string) error {
	if !slices.Contains(c.choices, value) {
		return sqltext.Place{}.Unknown(c.what, value, c.choices)
	}
	c.value = value
	return nil
}

// drawn reports whether a format has pictures. Each of those is one document, so two cannot follow each other.
func (c *choice) drawn() bool { return c.value == string(render.HTML) || c.value == string(render.SVG) }

func formatFlag(cmd *cobra.Command, formats ...string) *choice {
	format := &choice{"format", textFormat, append([]string{textFormat, jsonFormat}, formats...)}
	cmd.Flags().VarP(format, "format", "f", strings.Join(format.choices, ", "))
	complete(cmd, "format", format.choices)
	return format
}

func complete(cmd *cobra.Command, flag string, choices []string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

// serverFlags say which server is modelled.
type serverFlags struct {
	engine, isolation string
	// sqlMode is empty only if it is not given.
	sqlMode string
}

func (f *serverFlags) register(cmd *cobra.Command) {
	var engines, levels []string
	for _, engine := range rules.Engines() {
		engines = append(engines, engine.Name)
	}
	for _, level := range rules.Isolations() {
		levels = append(levels, string(level))
	}
	cmd.Flags().StringVarP(&f.engine, "engine", "e", "", strings.Join(engines, ", ")+" (default "+engines[0]+")")
	cmd.Flags().StringVarP(&f.isolation, "isolation", "i", "", strings.Join(levels, ", ")+" (default "+levels[0]+")")
	cmd.Flags().Func("sql-mode", "the sql_mode that sessions start with, as a `list` (default the engine's)", func(value string) error {
		f.sqlMode = cmp.Or(value, sqltext.EmptySQLMode)
		return nil
	})
	complete(cmd, "engine", engines)
	complete(cmd, "isolation", levels)
}

// modelFlags are the flags of every command that runs the user's SQL.
type modelFlags struct {
	serverFlags
	inputFlags
	rows, tableRows, indexes, params []string
	autoIncLockMode                  choice
	now, timeZone                    string
}

func (f *modelFlags) register(cmd *cobra.Command) {
	f.serverFlags.register(cmd)
	f.inputFlags.register(cmd)
	f.autoIncLockMode = choice{what: "auto-increment lock mode", choices: []string{"0", "1", "2"}}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.rows, "rows", nil, "sample rows in `[TABLE=]FILE`: SQL, CSV, TSV, JSON, YAML or a pasted result; repeatable")
	flags.StringArrayVarP(&f.params, "param", "p", nil, "`[NAME=]VALUE` for a placeholder; without a name, for the next ?; repeatable")
	flags.StringSliceVar(&f.tableRows, "table-rows", nil, "plan as if `TABLE=N` rows stood behind the sample; repeatable")
	flags.StringArrayVar(&f.indexes, "index", nil, "pin the plan to `[TABLE.]INDEX`, or to ALL for a table scan; repeatable")
	flags.Var(&f.autoIncLockMode, "autoinc-lock-mode", "innodb_autoinc_lock_mode: 0, 1 or 2 (default the engine's)")
	flags.StringVar(&f.now, "now", "", "the present, as a `time` in UTC like \"2025-06-01 12:00:00\" (default the clock's)")
	flags.StringVar(&f.timeZone, "time-zone", "", "the time_zone that sessions start with: an offset or a `name` (default UTC)")
	complete(cmd, "autoinc-lock-mode", f.autoIncLockMode.choices)
}

// options lays the flags that were given over base.
func (f *modelFlags) options(base analyze.Options) (_ analyze.Options, err error) {
	base.PackRows = true
	base.Engine, base.Isolation = cmp.Or(f.engine, base.Engine), cmp.Or(rules.Isolation(f.isolation), base.Isolation)
	base.TimeZone, base.SQLMode = cmp.Or(f.timeZone, base.TimeZone), cmp.Or(f.sqlMode, base.SQLMode)
	base.Indexes, base.Params, base.TableRows = f.indexes, f.params, map[string]int64{}
	if mode, err := strconv.Atoi(f.autoIncLockMode.value); err == nil {
		base.AutoIncLockMode = &mode
	}
	for _, size := range f.tableRows {
		table, digits, _ := strings.Cut(size, "=")
		if base.TableRows[table], err = strconv.ParseInt(strings.ReplaceAll(digits, "_", ""), 10, 64); err != nil {
			return base, fmt.Errorf("--table-rows takes TABLE=N, such as orders=5000000, not %q", size)
		}
	}
	if f.now == "" {
		return base, nil
	}
	for _, layout := range []string{time.DateTime, time.DateOnly, time.RFC3339} {
		if now, err := time.Parse(layout, f.now); err == nil {
			base.Now = now.UTC()
			return base, nil
		}
	}
	return base, fmt.Errorf(`--now takes a time such as "2025-06-01 12:00:00", not %q`, f.now)
}

// terminal returns the descriptor of a stream that is a terminal.
func terminal[Stream any](stream Stream) (fd int, ok bool) {
	file, isFile := any(stream).(*os.File)
	if !isFile {
		return 0, false
	}
	return int(file.Fd()), term.IsTerminal(int(file.Fd()))
}

// styleFor gives colour to a terminal only, and takes the width from COLUMNS or the terminal.
func styleFor(cmd *cobra.Command) (style render.Style) {
	if format := cmd.Flag("format"); format != nil {
		style.Format = render.Format(format.Value.String())
	}
	if fd, ok := terminal(cmd.OutOrStdout()); ok {
		style.Colour = os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
		style.Width, _, _ = term.GetSize(fd)
	}
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil {
		style.Width = columns
	}
	return style
}
