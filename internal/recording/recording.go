// Package recording reads what real servers did, in the form that
// testdata/recorded/README.md describes, and judges answers against it.
package recording

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"
)

// Case is a transaction or a scenario, with each server's answer.
type Case struct {
	ID        string `json:"id"`
	Isolation string `json:"isolation"`
	// Purge is set for a scenario. Without it the steps are BEGIN and one session's statements.
	Purge string `json:"purge"`
	Setup string `json:"setup"`
	// Steps each map one session to its SQL.
	Steps    []map[string]string `json:"steps"`
	Recorded map[string][]Step   `json:"recorded"`
}

// Step is how a statement ended, and the locks after it.
type Step struct {
	Session  string      `json:"session"`
	Status   string      `json:"status"`
	Error    int         `json:"error"`
	Affected int         `json:"affected"`
	Rows     [][]*string `json:"rows"`
	Resumed  []Step      `json:"resumed"`
	// Locks and Metadata are nil where they were not observed.
	Locks    []string `json:"locks"`
	Metadata []string `json:"metadata"`
	// Implicit has the model's implicit locks, which no server lists.
	Implicit []string `json:"-"`
	Plan     string   `json:"plan"`
}

// Read reads a file of one case a line, gzipped if its name says so.
func Read(path string) (cases []Case, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var in io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if in, err = gzip.NewReader(file); err != nil {
			return nil, err
		}
	}
	for decoder := json.NewDecoder(in); ; {
		var c Case
		if err := decoder.Decode(&c); errors.Is(err, io.EOF) {
			return cases, nil
		} else if err != nil {
			return nil, err
		}
		cases = append(cases, c)
	}
}
