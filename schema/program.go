package schema

import (
	"fmt"

	"lockscope/internal/syntax"
)

// ProgramKind is "trigger", "procedure" or "function".
type ProgramKind = syntax.ProgramKind

// Origin is a statement inside a stored program. Line counts from the program's CREATE.
type Origin struct {
	Kind ProgramKind
	Name string
	Line int
}

func (o Origin) String() string { return fmt.Sprintf("%s %s, line %d", o.Kind, o.Name, o.Line) }
