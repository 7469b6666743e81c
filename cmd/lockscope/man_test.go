package main

import (
	"cmp"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra/doc"
)

// A release takes its man pages from this test, which keeps their generator out of the binary.
var manFolder = flag.String("man", "", "write the man pages into this folder")

func TestManPages(t *testing.T) {
	folder, root := cmp.Or(*manFolder, t.TempDir()), rootCommand()
	root.DisableAutoGenTag = true
	if err := os.MkdirAll(folder, 0o777); err != nil {
		t.Fatal(err)
	}
	if err := doc.GenManTree(root, &doc.GenManHeader{Source: "lockscope", Manual: "lockscope manual"}, folder); err != nil {
		t.Fatal(err)
	}
	for _, command := range root.Commands() {
		page, err := os.ReadFile(filepath.Join(folder, "lockscope-"+command.Name()+".1"))
		if command.IsAvailableCommand() && !strings.Contains(string(page), ".SH EXAMPLE") {
			t.Errorf("%s has no page with examples: %v", command.Name(), err)
		}
	}
}
