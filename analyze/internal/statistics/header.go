package statistics

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"lockscope/internal/input"
	"lockscope/source"
)

// setting is the comment that has one line of statistics.
const setting = "statistics"

// line has a table's size, or else one of its indexes.
type line struct {
	Table string   `json:"table"`
	Rows  *float64 `json:"rows,omitempty"`
	Pages float64  `json:"pages,omitempty"`
	*Index
}

// Header writes a table's statistics as comments for the top of a schema.
func (t *Table) Header(name string) (string, error) {
	lines := []line{{Table: name, Rows: &t.Rows, Pages: t.Pages}}
	for _, index := range t.Indexes {
		lines = append(lines, line{Table: name, Index: index})
	}
	var out strings.Builder
	for _, l := range lines {
		text, err := json.Marshal(l)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&out, "-- lockscope:%s %s\n", setting, text)
	}
	return out.String(), nil
}

// Set has the statistics of tables, by their names.
type Set map[string]*Table

// Read finds those at the top of some sources. It returns nil if there are none.
func Read(sources []source.Source) (set Set, err error) {
	for i := range sources {
		for _, comment := range input.ReadHeader(&sources[i]).Settings {
			if comment.Name != setting {
				continue
			} else if set == nil {
				set = Set{}
			}
			if err := set.add(comment.Value); err != nil {
				return nil, comment.Errorf("these statistics cannot be read: %v; take the snapshot again", err)
			}
		}
	}
	return set, nil
}

func (s Set) add(text string) error {
	var l line
	switch err := json.Unmarshal([]byte(text), &l); {
	case err != nil:
		return err
	case l.Rows != nil && *l.Rows >= 0 && l.Pages >= 0:
		s[l.Table] = &Table{Rows: *l.Rows, Pages: l.Pages}
	case s[l.Table] == nil:
		return fmt.Errorf("no line before them has the rows of %q", l.Table)
	case l.Index == nil || l.Columns == nil || l.Values == nil || !l.Values.sound():
		return errors.New("they need columns, and values with shares from 0 to 1")
	default:
		s[l.Table].Indexes = append(s[l.Table].Indexes, l.Index)
	}
	return nil
}

func (s *Spread) sound() bool {
	unsound := func(f Frequent) bool { return f.Share < 0 || f.Share > 1 || !f.Then.sound() }
	return s == nil || s.Others >= 0 && s.Then.sound() && (s.Nulls == nil || !unsound(*s.Nulls)) && !slices.ContainsFunc(s.Frequent, unsound)
}
