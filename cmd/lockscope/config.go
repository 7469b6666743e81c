package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/analyze/project"
	"lockscope/render"
)

// readConfig reads the settings that --config names, or else the nearest ones, if there are any.
func (f *inputFlags) readConfig() (config analyze.Config, err error) {
	name := f.config
	if name == "" {
		name = project.FindConfig(f.files)
	}
	if name == "" {
		return analyze.Config{Folder: "."}, nil
	}
	source, err := f.files.Text(name)
	if err == nil {
		config, err = analyze.ParseConfig(source)
	}
	f.files.Encoding = cmp.Or(f.files.Encoding, config.Encoding)
	return config, err
}

func initCommand() *cobra.Command {
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Write " + analyze.ConfigName + " from what is in this folder",
		Long: `Choose the schema that loads as MySQL and has the tables that the project's SQL uses,
find the server's version and the isolation level, record which migrations have shipped,
and write ` + analyze.ConfigName + `. An existing file is never overwritten.`,
		Example: "  lockscope init --dry-run",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return initialise(cmd, dryRun) },
	}
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "print the settings, and write nothing")
	return cmd
}

func initialise(cmd *cobra.Command, dryRun bool) error {
	files, status := hostFiles(), newProgress(cmd, "looking")
	config, notes, err := project.Propose(project.Request{Files: files, Tracked: trackedBy(files.Dir)})
	status.clear()
	if err != nil {
		return err
	}
	text, err := config.YAML()
	if err == nil && !dryRun {
		err = createFile(analyze.ConfigName, text)
	}
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists; --dry-run shows what would be written", analyze.ConfigName)
	} else if err != nil {
		return err
	}
	for _, note := range notes {
		cmd.PrintErrln(render.Escape(note))
	}
	if !dryRun {
		cmd.PrintErrf("wrote %s; now run lockscope lint\n", analyze.ConfigName)
		return nil
	}
	_, err = cmd.OutOrStdout().Write(text)
	return err
}
