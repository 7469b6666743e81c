// Package recording reads and writes what real servers did, in the form that
// testdata/recorded/README.md describes, and judges answers against it.
package recording

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"
	"time"
)

// TimesOut is the key of a step that lets a session's wait time out: {"timeout": "B"}.
const TimesOut = "timeout"

// Case is a transaction or a scenario, with each server's answer.
type Case struct {
	ID        string `json:"id"`
	Isolation string `json:"isolation"`
	// Purge is set for a scenario. Without it the steps are BEGIN and one session's statements.
	Purge string `json:"purge,omitempty"`
	// AutoIncLockMode is set where it was not the engine's default, and Now where the SQL may read the clock.
	AutoIncLockMode *int      `json:"autoinc_lock_mode,omitempty"`
	Now             time.Time `json:"now,omitzero"`
	// TimeZone and SQLMode are set where they were not UTC and the default.
	TimeZone string `json:"time_zone,omitempty"`
	SQLMode  string `json:"sql_mode,omitempty"`
	Setup    string `json:"setup"`
	// Steps each map one session to its SQL.
	Steps    []map[string]string `json:"steps"`
	Recorded map[string][]Step   `json:"recorded"`
}

// Step is how a statement ended, and the locks after it.
type Step struct {
	Session  string      `json:"session,omitempty"`
	Status   string      `json:"status"`
	Error    int         `json:"error,omitempty"`
	Affected int         `json:"affected,omitempty"`
	Rows     [][]*string `json:"rows,omitzero"`
	Resumed  []Step      `json:"resumed,omitempty"`
	// Locks and Metadata are nil where they were not observed.
	Locks    []string `json:"locks,omitzero"`
	Metadata []string `json:"metadata,omitzero"`
	// Implicit has the model's implicit locks, which no server lists.
	Implicit []string `json:"-"`
	Plan     string   `json:"plan,omitempty"`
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
