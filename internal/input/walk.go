package input

import (
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// Walk lists the plain files under a folder, without following links to other folders. keep may
// turn down any entry, a folder with all that is in it. What is neither folder nor file comes as odd.
func (r Reader) Walk(folder string, keep func(name string, isFolder bool) bool) (files, odd []string, err error) {
	w := walk{Reader: r, keep: keep}
	err = w.folder(folder)
	return w.files, w.odd, err
}

type walk struct {
	Reader
	keep       func(name string, isFolder bool) bool
	files, odd []string
}

func (w *walk) folder(folder string) error {
	entries, err := fs.ReadDir(w.FS, w.Path(folder))
	if err != nil {
		return unreadable(folder, err)
	}
	plain := isPlain(folder)
	for _, entry := range entries {
		name, kind := entry.Name(), entry.Type()
		if plain {
			name = folder + string(filepath.Separator) + name
		} else {
			name = filepath.Join(folder, name)
		}
		if kind&fs.ModeSymlink != 0 {
			if info, err := fs.Stat(w.FS, w.Path(name)); err == nil && info.Mode().IsRegular() {
				kind = 0
			}
		}
		switch {
		case !w.keep(name, kind.IsDir()):
		case kind.IsDir():
			if err := w.folder(name); err != nil {
				return err
			}
		case kind.IsRegular():
			w.files = append(w.files, name)
		default:
			w.odd = append(w.odd, name)
		}
	}
	return nil
}

// IsHidden reports whether a name's last part starts with a dot.
func IsHidden(name string) bool { return strings.HasPrefix(filepath.Base(name), ".") }

// IsVendored reports whether a folder holds what a package manager has fetched.
func IsVendored(folder string) bool {
	return slices.Contains([]string{"node_modules", "vendor", "bower_components", "site-packages", "third_party"}, filepath.Base(folder))
}

// Own is a Walk of what is neither hidden nor vendored.
func (r Reader) Own(folder string) ([]string, error) {
	files, _, err := r.Walk(folder, func(name string, isFolder bool) bool { return !IsHidden(name) && (!isFolder || !IsVendored(name)) })
	return files, err
}

// Glob lists the files that match a pattern, in which ** follows no link.
func (r Reader) Glob(pattern string) ([]string, error) {
	base, rest := doublestar.SplitPattern(filepath.ToSlash(pattern))
	under, err := fs.Sub(r.FS, r.Path(base))
	if err != nil {
		return nil, err
	}
	found, err := doublestar.Glob(under, rest, doublestar.WithFilesOnly(), doublestar.WithNoFollow())
	for i, name := range found {
		found[i] = filepath.Join(base, name)
	}
	return slices.DeleteFunc(found, r.IsFolder), err
}
