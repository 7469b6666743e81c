// Package migrations reads a schema as projects keep it, and gives it as SQL in the order in which their tool applies it.
package migrations

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"lockscope/internal/input"
	"lockscope/source"
)

// Read reads a file of SQL, or a folder of migrations.
func Read(r input.Reader, name string) (sources []source.Source, err error) {
	names, notes := []string{name}, []string(nil)
	if r.IsFolder(name) {
		if names, notes, err = list(r, name); err != nil {
			return nil, err
		}
	}
	for _, file := range names {
		text, err := r.File(file)
		if err != nil {
			return nil, err
		}
		if text.Outfile = file != name && input.Extension(file) == ".txt"; !text.Outfile {
			text = input.WithoutPrefixes(input.Unpaste(text))
		}
		if strings.HasPrefix(text.Text, "<?xml") && strings.Contains(text.Text, "<mysqldump") {
			return nil, &source.Error{File: file, Message: "this is the output of mysqldump --xml; dump it again without that option"}
		}
		sources = append(sources, text)
	}
	sources[0].Notes = append(sources[0].Notes, notes...)
	return sources, nil
}

func list(r input.Reader, folder string) (names, notes []string, err error) {
	all, err := r.Own(folder)
	if err != nil {
		return nil, nil, err
	}
	var code, packed, rows []string
	for _, name := range all {
		switch extension, base := input.Extension(name), filepath.Base(name); {
		case extension == ".sql" || extension == ".ddl":
			names = append(names, name)
		case extension == ".txt" && r.Exists(strings.TrimSuffix(name, ".txt")+".sql") && !hasVersion(name): // as mysqldump --tab writes them
			rows = append(rows, name)
		case slices.Contains([]string{".zst", ".tsv", ".dat"}, extension):
			packed = append(packed, base)
		case slices.Contains([]string{".go", ".java", ".kt", ".xml", ".yaml", ".rb", ".php", ".py", ".js", ".ts"}, extension) &&
			hasVersion(name):
			code = append(code, base)
		}
	}
	note := func(what string, files []string) {
		if files != nil {
			notes = append(notes, fmt.Sprintf("%s has %s: %s.", folder, what, strings.Join(files[:min(len(files), 5)], ", ")))
		}
	}
	ordered, left := Plan(names)
	note("migrations that are not SQL, and are not applied", code)
	note("files that are not read; unpack them, or give them to --rows", packed)
	var strays []string
	for _, name := range names {
		if left[name] == Unpaired {
			strays = append(strays, filepath.Base(name))
		}
	}
	note("files that are taken to undo a migration, though it is not there", strays)
	if ordered == nil {
		err = &source.Error{File: folder, Message: strings.TrimSpace("the folder holds no .sql file to apply. " + strings.Join(notes, " "))}
	}
	return append(ordered, rows...), notes, err
}
