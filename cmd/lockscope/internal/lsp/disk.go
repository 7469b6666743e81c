package lsp

import (
	"bytes"
	"io"
	"io/fs"
	"maps"
	"slices"
	"sync"
	"time"

	"lockscope/internal/input"
)

// disk remembers what has been read of a file system, so that a key press costs no system call and a change can be noticed by asking again.
type disk struct {
	base    fs.FS
	mu      sync.RWMutex
	entries map[string]*entry
}

// entry is what is known of one path. Each part is read when it is first asked for, and always after the stamp.
type entry struct {
	stamp stamp
	info  fs.FileInfo
	err   error

	mu      sync.Mutex
	content []byte
	listing []fs.DirEntry
}

// stamp changes when a path does.
type stamp struct {
	link     string
	mode     fs.FileMode
	size     int64
	modified time.Time
}

func newDisk(base fs.FS) *disk { return &disk{base: base, entries: map[string]*entry{}} }

func (d *disk) look(name string) *entry {
	e := &entry{}
	if e.info, e.err = fs.Lstat(d.base, name); e.err == nil && e.info.Mode()&fs.ModeSymlink != 0 {
		e.stamp.link, _ = fs.ReadLink(d.base, name) // if it has gone, so says the next line
		e.info, e.err = fs.Stat(d.base, name)
	}
	if e.err == nil {
		e.stamp.mode, e.stamp.size, e.stamp.modified = e.info.Mode(), e.info.Size(), e.info.ModTime()
	}
	return e
}

func (d *disk) entry(name string) *entry {
	d.mu.RLock()
	e := d.entries[name]
	d.mu.RUnlock()
	if e != nil {
		return e
	}
	e = d.look(name)
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.entries[name] == nil {
		d.entries[name] = e
	}
	return d.entries[name]
}

func (d *disk) Stat(name string) (fs.FileInfo, error) {
	e := d.entry(name)
	return e.info, e.err
}

func (d *disk) Lstat(name string) (fs.FileInfo, error) { return fs.Lstat(d.base, name) }

func (d *disk) ReadLink(name string) (string, error) {
	if link := d.entry(name).stamp.link; link != "" {
		return link, nil
	}
	return "", fs.ErrInvalid
}

func (d *disk) ReadDir(name string) ([]fs.DirEntry, error) {
	e := d.entry(name)
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.listing == nil {
		listing, err := fs.ReadDir(d.base, name)
		if err != nil {
			return nil, err
		}
		e.listing = append([]fs.DirEntry{}, listing...)
	}
	return slices.Clone(e.listing), nil
}

func (d *disk) Open(name string) (fs.File, error) {
	const largestKept = 4 << 20
	e := d.entry(name)
	if e.err != nil {
		return nil, e.err
	} else if !e.info.Mode().IsRegular() || e.info.Size() > largestKept {
		return d.base.Open(name)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.content == nil {
		content, err := fs.ReadFile(d.base, name)
		if err != nil {
			return nil, err
		}
		e.content = content
	}
	return keptFile{bytes.NewReader(e.content), e.info}, nil
}

type keptFile struct {
	io.Reader
	info fs.FileInfo
}

func (f keptFile) Stat() (fs.FileInfo, error) { return f.info, nil }
func (keptFile) Close() error                 { return nil }

// refresh forgets those of some paths that have changed, and reports whether any has.
func (d *disk) refresh(chosen func(name string) bool) (changed bool) {
	d.mu.RLock()
	entries := maps.Clone(d.entries)
	d.mu.RUnlock()
	for name, old := range entries {
		if !chosen(name) || d.isStill(name, old) {
			continue
		}
		d.mu.Lock()
		delete(d.entries, name)
		d.mu.Unlock()
		changed = true
	}
	return changed
}

// isStill passes over what lint would not see happen in a folder: an editor's swap files, and all in one that was never listed.
func (d *disk) isStill(name string, e *entry) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	now := d.look(name).stamp
	switch {
	case now.link != e.stamp.link || now.mode != e.stamp.mode:
		return false
	case now.size == e.stamp.size && now.modified.Equal(e.stamp.modified):
		return true
	case !now.mode.IsDir():
		return false
	case e.listing == nil:
		return true
	}
	listing, err := fs.ReadDir(d.base, name)
	e.stamp.size, e.stamp.modified = now.size, now.modified
	return err == nil && slices.Equal(visible(listing), visible(e.listing))
}

func visible(listing []fs.DirEntry) (names []string) {
	for _, entry := range listing {
		if !input.IsHidden(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	return names
}
