// Package hostfs gives the machine's files as an fs.FS, with the working directory's place in it.
package hostfs

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// FS has every file under its absolute path, with slashes and without the leading ones.
// Unlike os.DirFS it has all of Windows' drives, and names that are not UTF-8.
type FS struct{}

// Dir is the working directory, as the system resolves ".." from it: without symbolic links.
func Dir() string {
	dir, err := os.Getwd()
	if err != nil {
		return "."
	}
	if real, err := filepath.EvalSymlinks(dir); err == nil {
		dir = real
	}
	return Inside(dir)
}

// Inside is the place in FS of an absolute path.
func Inside(path string) string {
	if name := strings.TrimLeft(filepath.ToSlash(filepath.Clean(path)), "/"); name != "" {
		return name
	}
	return "."
}

// Outside is the reverse of Inside.
func Outside(name string) string {
	switch path := filepath.FromSlash(name); {
	case filepath.VolumeName(path) != "":
		return filepath.Clean(path + `\`)
	case filepath.Separator == '\\':
		return `\\` + path // a share
	case !strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "/"): // as a path of an fs.FS it is clean
		return "/" + path
	default:
		return filepath.Clean("/" + path)
	}
}

func (FS) Open(name string) (fs.File, error)          { return open(Outside(name)) }
func (FS) Stat(name string) (fs.FileInfo, error)      { return os.Stat(Outside(name)) }
func (FS) Lstat(name string) (fs.FileInfo, error)     { return os.Lstat(Outside(name)) }
func (FS) ReadLink(name string) (string, error)       { return os.Readlink(Outside(name)) }
func (FS) ReadDir(name string) ([]fs.DirEntry, error) { return os.ReadDir(Outside(name)) }
