package input

import (
	"cmp"
	"io/fs"
	"path"
	"path/filepath"
	"strings"
)

// Resolve turns a name, as a user writes it in some folder of an fs.FS, into a path there.
func Resolve(dir, name string) string {
	if dir != "." && isPlain(dir) && isPlain(name) { // most are, and cleaning them is slow
		return dir + "/" + name
	}
	if name = filepath.ToSlash(name); !filepath.IsAbs(filepath.FromSlash(name)) && !path.IsAbs(name) {
		name = dir + "/" + name
	}
	return cmp.Or(strings.TrimLeft(path.Clean("/"+name), "/"), ".")
}

// isPlain reports whether a path is relative and clean on every system.
func isPlain(name string) bool {
	before := byte('/')
	for i := range len(name) {
		if c := name[i]; c == '\\' || c == ':' || before == '/' && (c == '/' || c == '.') {
			return false
		}
		before = name[i]
	}
	return before != '/'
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
	extension := strings.ToLower(filepath.Ext(path))
	if extension == ".gz" {
		return strings.ToLower(filepath.Ext(path[:len(path)-len(extension)]))
	}
	return extension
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
