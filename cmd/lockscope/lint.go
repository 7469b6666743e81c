package main

import (
	"cmp"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/render"
	"lockscope/rules"
)

type lintFlags struct {
	serverFlags
	inputFlags
	format                                *choice
	failOn                                choice
	exclude                               []string
	baseline, writeBaseline, changedSince string
	strict, notes, staged                 bool
}

// reportFormats are lint's formats for other programs.
var reportFormats = map[string]func(io.Writer, *analyze.Report) error{
	jsonFormat: render.ReportJSON, "github": render.GitHub, "gitlab": render.GitLab, "checkstyle": render.Checkstyle, "junit": render.JUnit,
	"sarif": func(w io.Writer, r *analyze.Report) error { return render.SARIF(w, r, versionText()) },
}

func lintCommand() *cobra.Command {
	flags := lintFlags{failOn: choice{what: "severity", choices: analyze.FailOnChoices()}}
	cmd := &cobra.Command{
		Use:   "lint [flags] [PATH | GLOB | -]...",
		Short: "Find statements that lock too much, or can deadlock",
		Long: `Check SQL files, migrations, sqlc queries, MyBatis mappers and the constant SQL in Go
source. Verdicts need the schema, but no rows and no values. Without paths it takes
those of ` + analyze.ConfigName + `, or else the working directory.`,
		Example: `  lockscope lint -s examples/shop/migrations examples/shop
  lockscope lint -s examples/shop/migrations examples/shop/queries.sql --notes -f sarif`,
		RunE: flags.lint,
	}
	flags.serverFlags.register(cmd)
	flags.inputFlags.register(cmd)
	flags.format = formatFlag(cmd, "sarif", "github", "gitlab", "checkstyle", "junit", string(render.Markdown))
	set := cmd.Flags()
	set.Var(&flags.failOn, "fail-on", "exit 1 from this severity up: error, warning, note or never (default warning)")
	set.BoolVar(&flags.strict, "strict", false, "exit 1 if any SQL could not be checked")
	set.BoolVar(&flags.notes, "notes", false, "report the smaller hazards too")
	set.StringArrayVar(&flags.exclude, "exclude", nil, "leave out the files that match a `glob`; repeatable")
	set.StringVar(&flags.baseline, "baseline", "", "pass over the findings that this `file` lists")
	set.StringVar(&flags.writeBaseline, "write-baseline", "", "accept the present findings, by listing them in this `file`")
	set.StringVar(&flags.changedSince, "changed-since", "", "report only on statements that have changed since this git `ref`")
	set.BoolVar(&flags.staged, "staged", false, "check what is staged in git, as it is staged")
	complete(cmd, "fail-on", flags.failOn.choices)
	cmd.MarkFlagsMutuallyExclusive("write-baseline", "changed-since")
	return cmd
}

func (f *lintFlags) lint(cmd *cobra.Command, args []string) error {
	scope, err := f.gitScope()
	if err != nil {
		return err
	}
	config, err := f.settings()
	if err != nil {
		return err
	}
	project := analyze.Project{Engine: config.Engine, Isolation: config.Isolation, LintOptions: config.LintOptions}
	if project.Files, err = f.readFiles(cmd, args, config, scope); err != nil {
		return err
	}
	if project.Files != nil {
		if project.Schema, err = f.readSchema(cmd); err != nil {
			return err
		}
	}
	status := newProgress(cmd, "checking")
	report, err := analyze.Lint(project)
	switch status.clear(); {
	case err != nil:
		return err
	case project.Schema == nil && report.Checked == 0 && report.Unchecked != nil:
		return errors.New("nothing could be checked without a schema; give it with --schema PATH, or run lockscope init")
	case f.writeBaseline != "":
		return f.saveBaseline(cmd, report, project.Files)
	}
	if err := f.narrow(report, config, scope); err != nil {
		return err
	}
	return cmp.Or(f.write(cmd, report), verdict(report, config))
}

// settings lays the flags over the project's settings.
func (f *lintFlags) settings() (analyze.Config, error) {
	c, err := f.readConfig()
	c.Engine, c.Isolation = cmp.Or(f.engine, c.Engine), cmp.Or(rules.Isolation(f.isolation), c.Isolation)
	c.FailOn, c.Baseline = cmp.Or(f.failOn.value, c.FailOn, string(analyze.SeverityWarning)), cmp.Or(f.baseline, c.Baseline)
	c.Strict, c.Notes = c.Strict || f.strict, f.notes || c.FailOn == string(analyze.SeverityNote)
	if c.Exclude = append(c.Exclude, f.exclude...); f.schema == nil {
		f.schema = c.Schema
	}
	return c, err
}

// narrow drops what the baseline accepts, and what has not changed.
func (f *lintFlags) narrow(report *analyze.Report, config analyze.Config, scope gitScope) error {
	if config.Baseline != "" {
		source, err := f.files.Text(config.Baseline)
		if err != nil {
			return err
		}
		if err := analyze.ApplyBaseline(report, source); err != nil {
			return err
		}
	}
	report.Findings = slices.DeleteFunc(report.Findings, func(x analyze.Finding) bool { return !scope.covers(x.Position) })
	report.Unchecked = slices.DeleteFunc(report.Unchecked, func(x analyze.Unchecked) bool { return !scope.covers(x.Position) })
	return nil
}

func (f *lintFlags) saveBaseline(cmd *cobra.Command, report *analyze.Report, linted []analyze.Source) error {
	old := analyze.Source{Name: f.writeBaseline}
	if _, err := os.Stat(f.writeBaseline); err == nil {
		if old, err = f.files.Text(f.writeBaseline); err != nil {
			return err
		}
	}
	text, err := analyze.Baseline(report, linted, old)
	if err != nil {
		return err
	}
	// By way of a second file, so that a full disk does not cost the old one.
	if err := os.WriteFile(f.writeBaseline+".new", text, 0o666); err != nil {
		return err
	}
	cmd.PrintErrf("accepted in %s: %d; not checked: %d\n", render.Escape(f.writeBaseline), len(report.Findings), len(report.Unchecked))
	return os.Rename(f.writeBaseline+".new", f.writeBaseline)
}

func (f *lintFlags) write(cmd *cobra.Command, report *analyze.Report) error {
	if reportFormats[f.format.value] == nil {
		return render.Report(cmd.OutOrStdout(), report, styleFor(cmd))
	}
	if f.format.value != jsonFormat {
		warn(cmd, report.Caveats)
	}
	return reportFormats[f.format.value](cmd.OutOrStdout(), report)
}

func verdict(report *analyze.Report, config analyze.Config) error {
	fails := func(x analyze.Finding) bool {
		return config.FailOn != "never" && x.Severity.AtLeast(analyze.Severity(config.FailOn))
	}
	if slices.ContainsFunc(report.Findings, fails) || config.Strict && len(report.Unchecked) > 0 {
		return errObjection
	}
	return nil
}
