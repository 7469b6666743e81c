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
		Long: `Look for migrations or a dump, for files that hold SQL, and for the server's version,
and write ` + analyze.ConfigName + `. An existing file is never overwritten.`,
		Example: "  lockscope init --dry-run",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return initialise(cmd, dryRun) },
	}
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "print the settings, and write nothing")
	return cmd
}

func initialise(cmd *cobra.Command, dryRun bool) error {
	config, notes, err := project.Survey(hostFiles())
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
	if warn(cmd, notes); !dryRun {
		cmd.PrintErrf("wrote %s, with the schema %s; now run lockscope lint\n", analyze.ConfigName, render.Escape(config.Schema[0]))
		return nil
	}
	_, err = cmd.OutOrStdout().Write(text)
	return err
}
