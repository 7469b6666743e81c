package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/internal/input"
	"lockscope/render"
)

// batch is several scenarios. One that cannot be played does not hide the others' results.
type batch struct {
	paths  []string
	format *choice
	// good and bad word the two verdicts in the count at the end.
	good, bad string
	// fatal, if set, picks the errors after which no other scenario can be played.
	fatal func(error) bool
}

func (b batch) play(cmd *cobra.Command, one func(path string) error) error {
	if len(b.paths) == 1 {
		return one(b.paths[0])
	}
	objected, unanswered := 0, 0
	for i, path := range b.paths {
		if b.format.value == textFormat {
			fmt.Fprintf(cmd.OutOrStdout(), "%s== %s\n", strings.Repeat("\n", min(i, 1)), render.Escape(path))
		}
		switch err := one(path); {
		case err == nil:
		case errors.Is(err, errObjection):
			objected++
		case b.fatal != nil && b.fatal(err):
			return err
		default:
			unanswered++
			_ = render.Error(cmd.ErrOrStderr(), err) // the count below reports it too
		}
	}
	cmd.PrintErrf("\n%d scenarios: %d %s, %d %s\n", len(b.paths), len(b.paths)-objected-unanswered, b.good, objected, b.bad)
	switch {
	case unanswered > 0:
		return fmt.Errorf("%d could not be played", unanswered)
	case objected > 0:
		return errObjection
	}
	return nil
}

// scenarioFiles expands folders. Schemas and row files in them are passed over.
func scenarioFiles(args []string) (paths []string, err error) {
	for _, arg := range args {
		if info, err := os.Stat(arg); err != nil || !info.IsDir() {
			paths = append(paths, arg)
			continue
		}
		files, err := input.Reader(hostFiles()).Own(arg)
		if err != nil {
			return nil, err
		}
		before := len(paths)
		paths = append(paths, slices.DeleteFunc(files, func(path string) bool { return !isScenario(path) })...)
		if len(paths) == before {
			return nil, fmt.Errorf("%s holds no scenario", arg)
		}
	}
	return paths, nil
}

func isScenario(path string) bool {
	extension := input.Extension(path)
	if !slices.Contains([]string{".sql", ".yaml", ".yml"}, extension) {
		return false
	}
	source, err := analyze.Files{}.Text(path)
	if err != nil || extension != ".sql" { // playing it reports the error
		return err != nil || strings.Contains(source.Text, "steps") || strings.Contains(source.Text, "schema:") ||
			strings.Contains(source.Text, "setup:")
	}
	scenario, _ := analyze.Files{}.Scenario(source)
	return scenario.Moves != nil
}
