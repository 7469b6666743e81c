package monitor

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"lockscope/internal/input"
)

// A text up to pasteSize is always searched for landmarks too. One up to mostRestored is if it cannot be read as it stands.
const (
	pasteSize    = 1 << 20
	mostRestored = 32 << 20
)

// ReadDeadlocks finds the deadlock reports in a status or an error log, whatever it has been through on its way.
// Text with the landmarks of a report, of which none can be read, is an error.
func ReadDeadlocks(in io.Reader) ([]*Deadlock, error) {
	in, err := input.Unpacked(in, pasteSize)
	if err != nil {
		return nil, err
	}
	var start bytes.Buffer
	if _, err := io.CopyN(&start, in, mostRestored); err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, err
	}
	var r reportReader
	text, mentioned := start.String(), 0
	err = eachLine(io.MultiReader(strings.NewReader(text), in), func(l line) {
		if r.take(l); mentioned == 0 && strings.Contains(l.text, "WE ROLL BACK") {
			mentioned = l.number
		}
	})
	r.finish()
	found := r.found
	if err != nil || len(text) > pasteSize && worth(found) > 0 {
		return found, err
	}
	plain := decoded(text)
	if !hasLandmark(plain) && mentioned == 0 {
		if strings.Contains(plain, "Deadlock found when trying to get lock") && len(text) <= pasteSize {
			return nil, errors.New("this has a client's error 1213, but not the server's report; get that with SHOW ENGINE INNODB STATUS")
		}
		return found, nil
	}
	if restored := readByLandmarks(plain); worth(restored) > worth(found) {
		if found = restored; len(text) == mostRestored {
			return nil, fmt.Errorf("the reports are wrapped in something, which is undone only in up to %d MiB; give a part", mostRestored>>20)
		}
	}
	letters := squeeze(plain)
	if at := sureLandmark().FindStringIndex(letters.letters); worth(found) == 0 && (at != nil || mentioned > 0) {
		if at != nil {
			mentioned = letters.lineOf(at[0])
		}
		return nil, fmt.Errorf("line %d is part of a deadlock report, but none of its transactions can be read; "+
			`give all from "*** (1) TRANSACTION" to "WE ROLL BACK TRANSACTION"`, mentioned)
	}
	return found, nil
}

// readByLandmarks tries the lines in both orders, since a log service may list the newest first.
func readByLandmarks(text string) (best []*Deadlock) {
	lines := withoutMargins(strings.Split(text, "\n"))
	for i, l := range lines {
		lines[i] = cleanLine(0, l).text
	}
	for range 2 {
		var r reportReader
		for _, l := range restore(lines) {
			r.take(l)
		}
		if r.finish(); worth(r.found) > worth(best) {
			best = r.found
		}
		slices.Reverse(lines)
	}
	return best
}

// Worth is greater for the less damaged of two copies of a report.
func (d *Deadlock) Worth() int { return worth([]*Deadlock{d}) }

// worth grows with all that has been read of some reports, most with their awaited locks.
func worth(reports []*Deadlock) (sum int) {
	const wait, part = 1000, 10
	for _, d := range reports {
		if len(d.Transactions) > 0 && d.Victim > 0 {
			sum += part
		}
		for _, t := range d.Transactions {
			if start := statementStart().FindStringIndex(t.SQL); start != nil && start[0] == 0 && !statementTail().MatchString(t.SQL) {
				sum += part
			} else if t.SQL != "" {
				sum++
			}
			if t.ID != "" {
				sum++
			}
			if t.Waits != nil {
				sum += wait * min(len(d.Transactions), 2)
			}
			for _, lock := range slices.Concat(t.Holds, t.Waits, t.Conflicts) {
				sum += part
				for _, record := range lock.Records {
					sum += 1 + len(record.Fields)
				}
			}
		}
	}
	return sum
}
