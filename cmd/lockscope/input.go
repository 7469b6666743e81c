package main

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/analyze/setup"
	"lockscope/internal/hostfs"
	"lockscope/internal/input"
)

// inputFlags say where the schema is, and how files are read.
type inputFlags struct {
	schema []string
	config string
	files  setup.Files
	// stdinTaken says that something has read standard input.
	stdinTaken bool
}

// encodingFlag checks its value at once, since it is not looked at unless a file needs it.
type encodingFlag struct{ name *string }

func (e encodingFlag) String() string { return *e.name }
func (encodingFlag) Type() string     { return "name" }

func (e encodingFlag) Set(value string) (err error) {
	*e.name, err = input.ParseEncoding(value)
	return err
}

func hostFiles() setup.Files { return setup.Files{FS: hostfs.FS{}, Dir: hostfs.Dir()} }

func (f *inputFlags) register(cmd *cobra.Command) {
	f.files = hostFiles()
	cmd.Flags().StringArrayVarP(&f.schema, "schema", "s", nil,
		"a dump, a `file` of DDL and INSERTs, or a folder of migrations; repeat it to apply several in order")
	cmd.Flags().Var(encodingFlag{&f.files.Encoding}, "encoding",
		"of files that are not UTF-8: gbk, latin1, … (default detected where that is safe)")
	cmd.Flags().StringVar(&f.config, "config", "", "the `file` of settings (default the nearest "+analyze.ConfigName+")")
	complete(cmd, "encoding", input.Encodings())
}

// read reads a file, or standard input for "-".
func (f *inputFlags) read(cmd *cobra.Command, path string) (analyze.Source, error) {
	switch {
	case path != "-":
		return f.files.Text(path)
	case f.stdinTaken:
		return analyze.Source{}, errors.New("standard input can be read only once; put one of the inputs in a file")
	}
	f.stdinTaken = true
	return f.files.Stream("<stdin>", cmd.InOrStdin())
}

// readSQL is read for SQL, which may have been pasted from a client.
func (f *inputFlags) readSQL(cmd *cobra.Command, path string) (analyze.Source, error) {
	source, err := f.read(cmd, path)
	return analyze.Unpaste(source), err
}

func (f *inputFlags) readSchema(cmd *cobra.Command) (all []analyze.Source, err error) {
	for _, path := range f.schema {
		sources := make([]analyze.Source, 1)
		if path == "-" {
			sources[0], err = f.readSQL(cmd, path)
		} else {
			sources, err = f.files.Schema(path)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, sources...)
	}
	return all, nil
}

func (f *modelFlags) readRows(cmd *cobra.Command) (all []analyze.Rows, err error) {
	for _, arg := range f.rows {
		table, path, named := strings.Cut(arg, "=")
		if _, err := os.Stat(arg); !named || err == nil {
			table, path = "", arg
		}
		source, err := f.read(cmd, path)
		if err != nil {
			return nil, err
		}
		all = append(all, analyze.Rows{Table: table, Source: source})
	}
	return all, nil
}
