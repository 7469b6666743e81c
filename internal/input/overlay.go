package input

import (
	"bytes"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"time"
)

// Layer is what stands in for one file.
type Layer struct {
	// Content gives the file's bytes. Without it the file is not there, or with Unlisted only not in its folder's list.
	Content  func() ([]byte, error)
	Unlisted bool
}

// Overlay is a file system with some files replaced, added or taken away: git's index, a commit, an editor's buffers.
type Overlay struct {
	fs.FS
	layers map[string]Layer
	// folders has what the layers put into each folder; true for a folder.
	folders map[string]map[string]bool
	real    sync.Map
}

// NewOverlay lays files over others, by path.
func NewOverlay(base fs.FS, layers map[string]Layer) *Overlay {
	o := &Overlay{FS: base, layers: map[string]Layer{}, folders: map[string]map[string]bool{}}
	for name, layer := range layers {
		name = path.Join(o.realFolder(path.Dir(name)), path.Base(name))
		o.layers[name] = layer
		for isFolder := false; layer.Content != nil && name != "."; name, isFolder = path.Dir(name), true {
			if o.folders[path.Dir(name)] == nil {
				o.folders[path.Dir(name)] = map[string]bool{}
			}
			o.folders[path.Dir(name)][path.Base(name)] = isFolder
		}
	}
	return o
}

func (o *Overlay) realFolder(name string) string {
	real, known := o.real.Load(name)
	if !known {
		real, _ = o.real.LoadOrStore(name, Real(o.FS, name))
	}
	return real.(string)
}

func (o *Overlay) layer(name string) (Layer, bool) {
	name = path.Join(o.realFolder(path.Dir(name)), path.Base(name))
	if _, err := fs.ReadLink(o.FS, name); err == nil {
		name = Real(o.FS, name)
	}
	layer, found := o.layers[name]
	return layer, found && !layer.Unlisted
}

func (o *Overlay) Open(name string) (fs.File, error) {
	switch layer, found := o.layer(name); {
	case !found:
		return o.FS.Open(name)
	case layer.Content == nil:
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	default:
		content, err := layer.Content()
		return layerFile{bytes.NewReader(content), layerInfo{path.Base(name), int64(len(content)), 0}}, err
	}
}

func (o *Overlay) Stat(name string) (fs.FileInfo, error) {
	layer, found := o.layer(name)
	switch {
	case found && layer.Content == nil:
		return nil, &fs.PathError{Op: "stat", Path: name, Err: fs.ErrNotExist}
	case found:
		return layerInfo{name: path.Base(name)}, nil
	}
	info, err := fs.Stat(o.FS, name)
	if err != nil && o.folders[o.realFolder(name)] != nil {
		return layerInfo{name: path.Base(name), mode: fs.ModeDir}, nil
	}
	return info, err
}

func (o *Overlay) ReadLink(name string) (string, error)   { return fs.ReadLink(o.FS, name) }
func (o *Overlay) Lstat(name string) (fs.FileInfo, error) { return fs.Lstat(o.FS, name) }

func (o *Overlay) ReadDir(name string) ([]fs.DirEntry, error) {
	real := o.realFolder(name)
	added := maps.Clone(o.folders[real])
	entries, err := fs.ReadDir(o.FS, name)
	if err != nil && added == nil {
		return nil, err
	}
	entries = slices.DeleteFunc(entries, func(entry fs.DirEntry) bool {
		delete(added, entry.Name())
		layer, found := o.layers[path.Join(real, entry.Name())]
		return found && layer.Content == nil
	})
	for entry, isFolder := range added {
		info := layerInfo{name: entry}
		if isFolder {
			info.mode = fs.ModeDir
		}
		entries = append(entries, fs.FileInfoToDirEntry(info))
	}
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return entries, nil
}

type layerFile struct {
	*bytes.Reader
	info layerInfo
}

func (f layerFile) Stat() (fs.FileInfo, error) { return f.info, nil }
func (layerFile) Close() error                 { return nil }

type layerInfo struct {
	name string
	size int64
	mode fs.FileMode
}

func (i layerInfo) Name() string      { return i.name }
func (i layerInfo) Size() int64       { return i.size }
func (i layerInfo) Mode() fs.FileMode { return i.mode }
func (i layerInfo) IsDir() bool       { return i.mode.IsDir() }
func (layerInfo) ModTime() time.Time  { return time.Time{} }
func (layerInfo) Sys() any            { return nil }
