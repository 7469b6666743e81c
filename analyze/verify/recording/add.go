package recording

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
)

// Add puts a case into a suite, which it creates if need be. If the suite has a
// case with that id, that one gains the new case's engines.
func Add(path string, added Case) error {
	cases, err := Read(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is no suite of recordings: %w", path, err)
	}
	if slices.ContainsFunc(cases, func(c Case) bool { return c.ID == "" || c.Recorded == nil || c.Steps == nil }) {
		return fmt.Errorf("%s is no suite of recordings", path)
	}
	if i := slices.IndexFunc(cases, func(c Case) bool { return c.ID == added.ID }); i >= 0 {
		maps.Copy(cases[i].Recorded, added.Recorded)
	} else {
		cases = append(cases, added)
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	for _, c := range cases {
		if err := encoder.Encode(c); err != nil {
			return err
		}
	}
	data := text.Bytes()
	if strings.HasSuffix(path, ".gz") {
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		_, err := packer.Write(data)
		if err = errors.Join(err, packer.Close()); err != nil {
			return err
		}
		data = packed.Bytes()
	}
	// A failure halfway must not cost the suite its earlier cases.
	if err := os.WriteFile(path+".new", data, 0o644); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
