package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/analyze/lint"
	"lockscope/analyze/project"
	"lockscope/analyze/setup"
	"lockscope/internal/input"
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
	save                                  string
	strict, notes, staged, hook, verbose  bool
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
		Long: `Check query logs, SQL files, migrations, MyBatis mappers, and the SQL in the strings of Go, Java,
Kotlin, Python, PHP, JavaScript, TypeScript, Ruby and C#. Verdicts need the schema, but
no rows and no values. Without paths it takes those of ` + analyze.ConfigName + `, or else the
working directory. Without settings and --schema it chooses the schema as init does.`,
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
	set.StringVar(&flags.changedSince, "changed-since", "", "report only what the changes since this git `ref` cause")
	set.BoolVar(&flags.staged, "staged", false, "read the project as it is staged in git, and report only what that change causes")
	set.BoolVar(&flags.hook, "hook", false, "for pre-commit: --staged in a commit, --changed-since in a push, and otherwise all")
	set.StringVar(&flags.save, "save", "", "write the scenario of each deadlock into this `folder`, for run and verify")
	set.BoolVarP(&flags.verbose, "verbose", "v", false, "list the files that were passed over, and every cure")
	complete(cmd, "fail-on", flags.failOn.choices)
	cmd.MarkFlagsMutuallyExclusive("write-baseline", "changed-since")
	return cmd
}

func (f *lintFlags) lint(cmd *cobra.Command, args []string) error {
	c, err := f.openChange()
	if err != nil {
		return err
	}
	now := f.files
	if c != nil {
		defer c.Close()
		if c.staged {
			if f.files, err = c.files(now, ""); err != nil {
				return err
			}
		}
	}
	request, err := f.request(cmd, args)
	if err != nil {
		return err
	}
	if request.Tolerant, request.JudgesHistory = c != nil && c.staged, c != nil; c != nil && !c.bearsOn(request) {
		return f.writeUntouched(cmd, request, c)
	}
	status := newProgress(cmd, "checking")
	result, err := f.judgeWithSchema(&request)
	if err == nil && c != nil && f.writeBaseline == "" && len(result.Findings)+len(result.Unchecked) > 0 {
		f.subtractEarlier(result, request, c, now)
	}
	if status.clear(); err != nil {
		return err
	} else if f.writeBaseline != "" {
		return cmp.Or(blindness(result, request), f.saveBaseline(cmd, result))
	}
	return cmp.Or(f.write(cmd, result.Report), f.saveScenarios(cmd, result.Findings), blindness(result, request),
		verdict(result.Report, request.Config))
}

func (f *lintFlags) request(cmd *cobra.Command, args []string) (r project.Request, err error) {
	if r.Config, err = f.settings(); err != nil {
		return r, err
	}
	r.Files, r.Tracked = f.files, trackedBy(f.files.Dir)
	if reportFormats[f.format.value] != nil && f.format.value != jsonFormat && f.writeBaseline == "" {
		r.Root = repositoryRoot(f.files, r.Config)
	}
	for _, arg := range args {
		if arg != "-" {
			r.Named = append(r.Named, arg)
		} else if !f.stdinTaken {
			f.stdinTaken = true
			if err := r.Add("<stdin>", cmd.InOrStdin()); err != nil {
				return r, err
			}
		}
	}
	if slices.Contains(f.schema, "-") {
		r.Config.Schema = nil
		r.GivenSchema, err = f.readSchema(cmd)
	}
	return r, err
}

func (f *lintFlags) judge(r project.Request) (*project.Result, error) {
	result, err := project.Lint(r)
	if err == nil && r.Config.Baseline != "" && f.writeBaseline == "" && (!r.Tolerant || input.Reader(r.Files).Exists(r.Config.Baseline)) {
		err = result.ApplyBaseline(r.Files, r.Config.Baseline)
	}
	return result, err
}

// subtractEarlier judges the project as it was before the change, under the settings of that time.
func (f *lintFlags) subtractEarlier(result *project.Result, r project.Request, c *change, now setup.Files) {
	then := *f
	var err error
	var before *project.Result
	if then.files, err = c.files(now, c.base); err == nil {
		if config, err := then.settings(); err == nil && config.File != "" && r.GivenSchema == nil {
			r.Config = config
		}
		r.Files.FS, r.Given, r.Logs, r.Tolerant = then.files.FS, nil, nil, true
		before, err = f.judge(r)
	}
	if err != nil {
		result.Caveats = append(result.Caveats,
			fmt.Sprintf("All findings are shown, since the project before the change cannot be read: %v", err))
		return
	}
	lint.Subtract(result.Report, before.Report)
}

// writeUntouched answers for a change that no finding can come from, without reading the project.
func (f *lintFlags) writeUntouched(cmd *cobra.Command, r project.Request, c *change) error {
	report, err := lint.Lint(lint.Project{Engine: r.Config.Engine, Isolation: r.Config.Isolation})
	if err != nil {
		return err
	}
	for _, path := range c.only {
		report.PassedOver = append(report.PassedOver, lint.PassedOver{File: input.Relative(r.Files.Dir, path), Reason: project.OtherKind})
	}
	return f.write(cmd, report)
}

// settings lays the flags over the project's settings.
func (f *lintFlags) settings() (analyze.Config, error) {
	c, err := f.readConfig()
	c.Engine, c.Isolation = cmp.Or(f.engine, c.Engine), cmp.Or(rules.Isolation(f.isolation), c.Isolation)
	c.FailOn, c.Baseline = cmp.Or(f.failOn.value, c.FailOn, string(analyze.SeverityWarning)), cmp.Or(f.baseline, c.Baseline)
	c.Strict, c.Notes = c.Strict || f.strict, f.notes || c.FailOn == string(analyze.SeverityNote)
	if c.Exclude, c.SQLMode = append(c.Exclude, f.exclude...), cmp.Or(f.sqlMode, c.SQLMode); f.schema != nil {
		c.Schema = f.schema
	}
	return c, err
}

func (f *lintFlags) saveBaseline(cmd *cobra.Command, report *project.Result) error {
	old := analyze.Source{Name: f.writeBaseline}
	if _, err := os.Stat(f.writeBaseline); err == nil {
		if old, err = f.files.Text(f.writeBaseline); err != nil {
			return err
		}
	}
	text, err := lint.Baseline(report.Dir, report.Report, report.Linted, old)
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

func (f *lintFlags) saveScenarios(cmd *cobra.Command, findings []analyze.Finding) error {
	for _, finding := range findings {
		if f.save != "" && finding.Witness != nil {
			if err := saveScenario(cmd, f.save, fmt.Sprintf("the deadlock at %s:%d", finding.File, finding.Line),
				finding.Witness.Scenario); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *lintFlags) write(cmd *cobra.Command, report *analyze.Report) error {
	if reportFormats[f.format.value] == nil {
		style := styleFor(cmd)
		style.Unfold = f.verbose
		return render.Report(cmd.OutOrStdout(), report, style)
	}
	if f.format.value != jsonFormat {
		warn(cmd, report.Caveats)
		if f.format.value != "github" || f.verbose { // whose last line is the summary
			if err := render.Summary(cmd.ErrOrStderr(), report, render.Style{Unfold: f.verbose}); err != nil {
				return err
			}
		}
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
