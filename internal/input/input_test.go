package input_test

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"testing"
	"testing/fstest"

	"lockscope/internal/input"
)

func tree() fstest.MapFS {
	return fstest.MapFS{
		"home/app/a.sql": {Data: []byte("\xef\xbb\xbfa\r\nb")}, "home/app/sub/b.sql": {Data: []byte("\xff\xfeb\x00")},
		"home/app/.hidden/c.sql": {}, "home/app/sheet.csv": {Data: []byte("PK\x03\x04")},
		"home/link": {Mode: fs.ModeSymlink, Data: []byte("app/sub")},
	}
}

func TestFilesAreReadByTheNamesThatUsersGive(t *testing.T) {
	r := input.Reader{FS: tree(), Dir: "home/app"}
	for name, want := range map[string]string{
		"a.sql": "a\nb", "sub/../a.sql": "a\nb", "/home/app/sub/b.sql": "b", "../link/b.sql": "b",
		"sheet.csv": "sheet.csv: this is a zip archive or a spreadsheet; unpack it, or save it as CSV",
		"none.sql":  "none.sql: cannot read it: file does not exist",
	} {
		text, err := r.File(name)
		if err != nil {
			text.Text = err.Error()
		}
		if text.Text != want {
			t.Errorf("%s: got %q, want %q", name, text.Text, want)
		}
	}
}

func TestAnOverlayReplacesAddsAndRemoves(t *testing.T) {
	content := func(text string) input.Layer {
		return input.Layer{Content: func() ([]byte, error) { return []byte(text), nil }}
	}
	r := input.Reader{Dir: "home", FS: input.NewOverlay(tree(), map[string]input.Layer{
		"home/app/sub/b.sql": content("new"), "home/app/gone/d.sql": content("back"), "home/app/a.sql": {}, "home/app/sheet.csv": {Unlisted: true},
	})}
	names, err := r.Own("app")
	linked, _ := r.File("link/b.sql")
	got := filepath.ToSlash(fmt.Sprint(names, err, linked.Text, r.Exists("app/a.sql"), r.Exists("app/sheet.csv")))
	if want := "[app/gone/d.sql app/sub/b.sql] <nil>newfalse true"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
