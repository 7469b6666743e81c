package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/lint"
	"lockscope/analyze/project"
	"lockscope/internal/extract"
	"lockscope/internal/input"
	"lockscope/source"
)

func lacksTable(u lint.Unchecked) bool { return strings.HasPrefix(u.Reason, "unknown table") }

// judgeWithSchema looks for the schema, where neither settings nor flags give one. Files that are named may bring their own.
func (f *lintFlags) judgeWithSchema(r *project.Request) (*project.Result, error) {
	if r.Config.File != "" || f.schema != nil || r.Given != nil || r.Logs != nil {
		return f.judge(*r)
	}
	reader, folder := input.Reader(r.Files), "."
	if len(r.Named) == 1 && reader.IsFolder(r.Named[0]) && (reader.Path(r.Named[0]) == reader.Path(".") || reader.Exists(r.Named[0]+"/.git")) {
		folder = r.Named[0]
	} else if r.Named != nil {
		result, err := f.judge(*r)
		if err != nil || !slices.ContainsFunc(result.Unchecked, lacksTable) {
			return result, err
		}
		root, _ := reader.Nearest(".git")
		if folder = root; len(r.Named) == 1 && reader.IsFolder(r.Named[0]) &&
			(root == "" || !input.Within(reader.Path(r.Named[0]), reader.Path(root))) {
			folder = r.Named[0]
		} else if root == "" { // nothing says that the working directory is a project
			return result, nil
		}
	}
	chosen, notes, err := project.Infer(*r, folder)
	if errors.Is(err, project.ErrNoSchema) {
		return f.judge(*r)
	} else if err != nil {
		return nil, err
	}
	c := &r.Config
	c.Schema, c.History = chosen.Schema, chosen.History
	notes = slices.DeleteFunc(notes, func(note string) bool {
		return c.Engine != "" && strings.HasPrefix(note, "engine:") || c.Isolation != "" && strings.HasPrefix(note, "isolation:") ||
			strings.HasPrefix(note, "  no")
	})
	c.Engine, c.Isolation = cmp.Or(c.Engine, chosen.Engine), cmp.Or(c.Isolation, chosen.Isolation)
	result, err := f.judge(*r)
	if err == nil {
		result.Caveats = append(result.Caveats, "There are no settings, so these were chosen; lockscope init writes them down, "+
			"and records which migrations have shipped. "+strings.Join(strings.Fields(strings.Join(notes, ". ")), " ")+".")
	}
	return result, err
}

// blindness refuses to call a run a pass that has judged next to none of the locking SQL that there is.
func blindness(result *project.Result, r project.Request) error {
	const fewestToCount, leastShare = 10, 5
	cause, blind := result.Blind()
	unjudged, isWhole := result.Unjudged(), (r.Named == nil && r.Given == nil || result.Logs != nil) && !r.JudgesHistory
	what := "none of the locking SQL could be checked"
	judged := result.Locking - result.Rows
	if !blind && isWhole && unjudged >= fewestToCount && leastShare*judged < judged+unjudged {
		blind, what = true, fmt.Sprintf("only %d of %d locking statements could be checked", judged, judged+unjudged)
	}
	switch {
	case r.Config.FailOn == "never":
		return nil
	case !blind && isWhole && judged == 0 && slices.ContainsFunc(result.Linted, isProgram):
		return errors.New("no locking SQL is written out in this project's source, so this is no verdict on it; " +
			"to check only its migrations, name their folder, or give it as paths: in the settings")
	case !blind:
		return nil
	case r.Config.Schema == nil && r.GivenSchema == nil && lacksTable(cause):
		return errors.New("nothing could be checked without a schema; give it with --schema PATH, or make one with " + project.SnapshotCommand)
	case lacksTable(cause), strings.HasPrefix(cause.Reason, "unknown column"):
		return fmt.Errorf("%s; is this the right schema? %s:%d: %s", what, cause.File, cause.Line, cause.Reason)
	}
	return fmt.Errorf("%s; the commonest reason is that of %s:%d: %s", what, cause.File, cause.Line, cause.Reason)
}

func isProgram(text source.Source) bool {
	return !extract.IsSQL(&text) && input.Extension(text.Name) != ".xml"
}
