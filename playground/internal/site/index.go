package site

import (
	"bytes"
	"fmt"
	"html"
	"html/template"
	"os"
	"path/filepath"
	"regexp"

	"lockscope/playground/internal/ask"
	"lockscope/playground/internal/menu"
	"lockscope/rules"
)

var scriptHash = regexp.MustCompile(`'sha256-[^']+'`)

// writeIndex writes the page with its menus and its first answer, which shows while the analyzer loads.
// version keeps a browser from mixing the files of two builds.
func writeIndex(root, out, version string) error {
	groups, err := menu.Read(os.DirFS(root))
	if err != nil {
		return err
	}
	opening := ask.Answer(groups[0].Examples[0].Request, func(string) {})
	if opening.Problem != nil {
		return fmt.Errorf("the first example has no answer: %s", opening.Problem.Message)
	}
	page, err := template.ParseFiles(filepath.Join(root, webFolder, "index.html"))
	if err != nil {
		return err
	}
	var index bytes.Buffer
	if err := page.Execute(&index, struct {
		Version    string
		Engines    []*rules.Engine
		Isolations []rules.Isolation
		Menu       []menu.Group
		Opening    ask.Response
		// A frame inherits the page's policy, which must therefore admit the one script of render's pages.
		StepsScript string
	}{version, rules.Engines(), rules.Isolations(), groups, opening, scriptHash.FindString(html.UnescapeString(opening.Page))}); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(out, "index.html"), index.Bytes(), 0o666)
}
