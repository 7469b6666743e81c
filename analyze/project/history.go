package project

import (
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"lockscope/analyze/lint"
	"lockscope/internal/input"
	"lockscope/internal/migrations"
	"lockscope/internal/yamlfile"
	"lockscope/source"
)

// HistoryEnd says up to where the migrations of a folder, or the lines of a file, have shipped and are no news.
type HistoryEnd struct {
	Path string
	// Migration is the last of a folder, named from there. Line is the last of a file.
	Migration string
	Line      int
}

func readHistory(r *yamlfile.Reader, n *yaml.Node, beside func(string) string) (ends []HistoryEnd) {
	r.Mapping(n, "folders with their last shipped migration, such as db/migrations: V12__orders.sql", nil, func(path, last *yaml.Node) {
		end := HistoryEnd{Path: beside(path.Value), Migration: r.Text(last)}
		if line, err := strconv.Atoi(end.Migration); err == nil {
			end.Migration, end.Line = "", line
		}
		ends = append(ends, end)
	})
	return ends
}

func writeHistory(ends []HistoryEnd) *yaml.Node {
	if ends == nil {
		return nil
	}
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	for _, end := range ends {
		last := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: end.Migration}
		if end.Migration == "" {
			last.Tag, last.Value = "!!int", strconv.Itoa(end.Line)
		}
		mapping.Content = append(mapping.Content, &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: end.Path}, last)
	}
	return mapping
}

func lineCount(text string) int { return strings.Count(strings.TrimSuffix(text, "\n"), "\n") + 1 }

// shippedLines is the last line of a file that is history; 0 if none is.
func shippedLines(ends []HistoryEnd, dir string, file source.Source) int {
	path := input.Resolve(dir, file.Name)
	for _, end := range ends {
		switch place := input.Resolve(dir, end.Path); {
		case end.Migration == "" && place == path:
			return end.Line
		case end.Migration != "" && input.Within(path, place) && (sequenceOf(path) != "" || migrations.IsUndo(path)) &&
			migrations.Compare(path, input.Resolve(place, end.Migration)) <= 0:
			return lineCount(file.Text)
		}
	}
	return 0
}

func isScript(name string) bool {
	return input.Extension(name) == ".sql" || migrations.MayBeChangelog(name)
}

// leaveHistory takes what has shipped out of the files to report on, unless it is named by itself.
// A shipped script that is no part of the schema must not be applied either: the schema has it already.
func (l *listing) leaveHistory(p *lint.Project) {
	p.Shipped = map[string]int{}
	leave := func(file source.Source) bool {
		last := shippedLines(l.Config.History, l.reader.Dir, file)
		if last == 0 || l.isNamed(file.Name) {
			return false
		}
		p.Shipped[file.Name] = last
		return last >= lineCount(file.Text)
	}
	p.Context = slices.DeleteFunc(p.Context, leave)
	p.Files = slices.DeleteFunc(p.Files, func(file source.Source) bool {
		shipped := (!l.JudgesHistory || !l.inSchema[l.reader.Path(file.Name)]) && leave(file)
		if shipped {
			l.pass(file.Name, false, lint.Shipped)
		}
		return shipped
	})
}
