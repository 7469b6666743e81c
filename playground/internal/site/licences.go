package site

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var licenceFile = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice)`)

// writeLicences gathers the notices of the code that the site hands out.
func writeLicences(root, out string) error {
	modules, listErr := run(root, wasmTarget, "go", "list", "-deps", "-f",
		"{{with .Module}}{{.Path}}\t{{.Dir}}{{else}}Go\t{{.Root}}{{end}}", "./playground/wasm")
	packages, npmErr := run(filepath.Join(root, webFolder), nil, "npm", "ls", "--omit=dev", "--all", "--parseable")
	if err := errors.Join(listErr, npmErr); err != nil {
		return err
	}
	parts := strings.Split(modules, "\n")
	for folder := range strings.SplitSeq(packages, "\n") {
		if _, name, ok := strings.Cut(filepath.ToSlash(folder), "/node_modules/"); ok {
			parts = append(parts, name+"\t"+folder)
		}
	}
	slices.Sort(parts)
	var all bytes.Buffer
	for _, part := range slices.Compact(parts) {
		name, folder, _ := strings.Cut(part, "\t")
		entries, err := os.ReadDir(folder)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			if entry.IsDir() || !licenceFile.MatchString(entry.Name()) {
				continue
			}
			text, err := os.ReadFile(filepath.Join(folder, entry.Name()))
			if err != nil {
				return err
			}
			fmt.Fprintf(&all, "==== %s\n\n%s\n", name, text)
		}
	}
	return os.WriteFile(filepath.Join(out, "licences.txt"), all.Bytes(), 0o666)
}
