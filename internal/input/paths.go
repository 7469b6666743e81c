package input

import (
	"cmp"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// Resolve turns a name, as a user writes it in some folder of an fs.FS, into a path there.
func Resolve(dir, name string) string {
	if name = filepath.ToSlash(name); !filepath.IsAbs(filepath.FromSlash(name)) && !path.IsAbs(name) {
		name = dir + "/" + name
	}
	return cmp.Or(strings.TrimLeft(path.Clean("/"+name), "/"), ".")
}

// Relative is the way from one path of an fs.FS to another, with slashes.
func Relative(from, to string) string {
	if way, err := filepath.Rel(filepath.FromSlash(from), filepath.FromSlash(to)); err == nil {
		return filepath.ToSlash(way)
	}
	return to
}

// Within reports whether a path is a folder, or lies under it.
func Within(name, folder string) bool {
	return folder == "." || name == folder || strings.HasPrefix(name, folder+"/")
}

// Beside names a file that another refers to.
func Beside(file, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(file), name)
}

// Extension is a file's, in lower case and past a final .gz.
func Extension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

// Real follows the symbolic links in a path, as far as they lead.
func Real(fsys fs.FS, name string) string {
	const mostLinks = 40
	done, rest := ".", strings.Split(name, "/")
	for links := 0; len(rest) > 0; {
		next := path.Join(done, rest[0])
		target, err := fs.ReadLink(fsys, next)
		if rest = rest[1:]; err != nil || links == mostLinks {
			done = next
			continue
		}
		links, done, rest = links+1, ".", append(strings.Split(Resolve(done, target), "/"), rest...)
	}
	return done
}

// Path is the place of a name in the reader's FS.
func (r Reader) Path(name string) string { return Resolve(r.Dir, name) }

// Exists reports whether there is a file or a folder of that name.
func (r Reader) Exists(name string) bool {
	_, err := fs.Stat(r.FS, r.Path(name))
	return err == nil
}

// IsFolder reports whether there is a folder of that name.
func (r Reader) IsFolder(name string) bool {
	info, err := fs.Stat(r.FS, r.Path(name))
	return err == nil && info.IsDir()
}

// Nearest names the closest folder, from Dir upwards, that has one of some files; and that file. Both are empty if there is none.
func (r Reader) Nearest(files ...string) (folder, file string) {
	for folder = "."; ; folder = filepath.Join(folder, "..") {
		for _, file := range files {
			if r.Exists(filepath.Join(folder, file)) {
				return folder, filepath.Join(folder, file)
			}
		}
		if r.Path(folder) == "." {
			return "", ""
		}
	}
}

// Walk lists the plain files under a folder, without following links to other folders. keep may
// turn down any entry, a folder with all that is in it. What is neither folder nor file comes as odd.
func (r Reader) Walk(folder string, keep func(name string, isFolder bool) bool) (files, odd []string, err error) {
	entries, err := fs.ReadDir(r.FS, r.Path(folder))
	if err != nil {
		return nil, nil, unreadable(folder, err)
	}
	for _, entry := range entries {
		name, kind := filepath.Join(folder, entry.Name()), entry.Type()
		if kind&fs.ModeSymlink != 0 {
			if info, err := fs.Stat(r.FS, r.Path(name)); err == nil && info.Mode().IsRegular() {
				kind = 0
			}
		}
		switch {
		case !keep(name, kind.IsDir()):
		case kind.IsDir():
			inner, innerOdd, err := r.Walk(name, keep)
			if err != nil {
				return nil, nil, err
			}
			files, odd = append(files, inner...), append(odd, innerOdd...)
		case kind.IsRegular():
			files = append(files, name)
		default:
			odd = append(odd, name)
		}
	}
	return files, odd, nil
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
