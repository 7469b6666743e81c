package project

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"lockscope/internal/input"
)

// ignoreRule is a line of a .gitignore.
type ignoreRule struct {
	folder, pattern string
	// anchored says that the pattern starts at the folder, and not at any depth.
	anchored, negated, onlyFolders bool
}

// ignores reads a repository's .gitignore files as they are needed.
type ignores struct {
	fsys fs.FS
	// top is the folder above which none counts.
	top      string
	byFolder map[string][]ignoreRule
}

func newIgnores(r input.Reader) *ignores {
	top, _ := r.Nearest(".git")
	return &ignores{fsys: r.FS, top: r.Path(top), byFolder: map[string][]ignoreRule{}}
}

func (g *ignores) rules(folder string) []ignoreRule {
	rules, known := g.byFolder[folder]
	if known {
		return rules
	}
	if folder != g.top && input.Within(folder, g.top) {
		rules = slices.Clip(g.rules(path.Dir(folder)))
	}
	text, _ := fs.ReadFile(g.fsys, path.Join(folder, ".gitignore")) // most folders have none
	for line := range strings.Lines(string(text)) {
		rule := ignoreRule{folder: folder}
		if line = strings.TrimRight(line, " \r\n"); line == "" || line[0] == '#' {
			continue
		}
		line, rule.negated = strings.CutPrefix(line, "!")
		line, rule.onlyFolders = strings.CutSuffix(line, "/")
		if strings.HasSuffix(line, "/**") { // which for git is what is inside, and not the folder
			line += "/*"
		}
		rule.anchored, rule.pattern = strings.Contains(line, "/"), strings.NewReplacer("{", `\{`, "}", `\}`).Replace(strings.TrimPrefix(line, "/"))
		if doublestar.ValidatePattern(rule.pattern) {
			rules = append(rules, rule)
		}
	}
	g.byFolder[folder] = rules
	return rules
}

// match answers for a path in the FS whose folder is not ignored itself.
func (g *ignores) match(name string, isFolder bool) bool {
	base := path.Base(name)
	for _, rule := range slices.Backward(g.rules(path.Dir(name))) {
		subject := base
		if rule.anchored {
			subject = strings.TrimPrefix(name, rule.folder+"/")
		}
		if last := rule.pattern[max(len(rule.pattern)-1, 0):]; !strings.HasSuffix(base, last) && !strings.ContainsAny(last, "*?]") {
			continue // spares the matcher most of its work
		}
		if (isFolder || !rule.onlyFolders) && doublestar.MatchUnvalidated(rule.pattern, subject) {
			return !rule.negated
		}
	}
	return false
}
