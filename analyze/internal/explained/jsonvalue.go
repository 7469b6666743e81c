package explained

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sort"
	"strings"

	"lockscope/source"
)

// value is a JSON value that keeps its place and the order of its members, which is that of the join.
type value struct {
	// name is its key; an array's elements have none.
	name, text string
	members    []*value
	place      source.Place
}

func (v *value) get(name string) *value {
	for _, m := range v.members {
		if m.name == name {
			return m
		}
	}
	return nil
}

func (v *value) string(name string) string {
	if m := v.get(name); m != nil {
		return m.text
	}
	return ""
}

// flag reads what MySQL writes as true, and MariaDB as 1 or as a text.
func (v *value) flag(name string) bool { return v.get(name) != nil && v.string(name) != "false" }

// conditionText finds SQL inside the JSON, where MariaDB does not always escape it.
var conditionText = pattern(`^(\s*"\w+_condition": ").*(",?)$`)

type decoder struct {
	*json.Decoder
	lines []line
	// starts has the offset of each line in the text that is decoded.
	starts []int
}

func decode(lines []line) (*value, error) {
	d, size := decoder{lines: lines}, 0
	for i := range lines {
		lines[i].text = conditionText().ReplaceAllString(lines[i].text, "$1$2")
		d.starts, size = append(d.starts, size), size+len(lines[i].text)+1
	}
	d.Decoder = json.NewDecoder(strings.NewReader(joined(lines)))
	d.UseNumber()
	v, err := d.value(0)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, d.place().Errorf("the plan's JSON is cut short")
	case err != nil:
		return nil, d.place().Errorf("the plan is not valid JSON: %v", err)
	}
	return v, nil
}

// place is the start of the line that is being read.
func (d decoder) place() source.Place {
	return d.lines[sort.SearchInts(d.starts, int(d.InputOffset())+1)-1].place
}

func (d decoder) value(depth int) (*value, error) {
	const deepest = 1000
	token, err := d.Token()
	if err != nil {
		return nil, err
	} else if depth > deepest {
		return nil, errors.New("it is nested too deeply")
	}
	v := &value{place: d.place()}
	opening, nests := token.(json.Delim)
	if !nests {
		if token != nil {
			v.text = fmt.Sprint(token)
		}
		return v, nil
	}
	for d.More() {
		var key json.Token
		if opening == '{' {
			if key, err = d.Token(); err != nil {
				return nil, err
			}
		}
		member, err := d.value(depth + 1)
		if err != nil {
			return nil, err
		}
		member.name, _ = key.(string)
		v.members = append(v.members, member)
	}
	_, err = d.Token()
	return v, err
}
