package lsp

import (
	"io/fs"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"lockscope/internal/hostfs"
	"lockscope/internal/input"
)

// document is one version of a buffer. It is never changed.
type document struct {
	uri uri
	// path is its place in the file system, without links.
	path    string
	version int
	*text
	// isSQL says that the editor takes it for SQL, whatever its name.
	isSQL bool
}

// pathOf returns "" for what is no file.
func pathOf(files fs.FS, name uri) string {
	u, err := url.Parse(string(name))
	if err != nil || u.Scheme != "file" {
		return ""
	}
	place := u.Path
	if u.Host != "" && u.Host != "localhost" {
		place = u.Host + place // a share
	}
	return input.Real(files, hostfs.Inside(filepath.FromSlash(place)))
}

func uriOf(file string) uri {
	u := url.URL{Scheme: "file", Path: "/" + file}
	if strings.HasPrefix(hostfs.Outside(file), `\\`) {
		u.Host, u.Path, _ = strings.Cut(file, "/")
	}
	return uri(u.String())
}

// openDocument returns nil for a buffer that has no place, such as one side of a diff. New SQL without a name counts as the first folder's.
func openDocument(files fs.FS, folders []string, p documentParams) *document {
	given := p.TextDocument
	d := &document{uri: given.URI, path: pathOf(files, given.URI), version: given.Version, text: newText(given.Text),
		isSQL: slices.Contains([]string{"sql", "mysql", "mariadb"}, strings.ToLower(given.LanguageID))}
	if name, isNew := strings.CutPrefix(string(d.uri), "untitled:"); isNew && d.isSQL && folders != nil {
		d.path = path.Join(folders[0], "."+url.PathEscape(name)+".sql") // hidden, so that it is no part of the project
	}
	if d.path == "" {
		return nil
	}
	return d
}

func (d *document) changed(p documentParams) *document {
	next := *d
	next.version = p.TextDocument.Version
	for _, change := range p.ContentChanges {
		if r := change.Range; r != nil {
			start := next.offsetOfPosition(r.Start)
			change.Text = next.content[:start] + change.Text + next.content[max(start, next.offsetOfPosition(r.End)):]
		}
		next.text = newText(change.Text)
	}
	return &next
}
