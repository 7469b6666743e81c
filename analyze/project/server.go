package project

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"lockscope/analyze/setup"
	"lockscope/internal/input"
	"lockscope/rules"
	"lockscope/source"
)

// isSettings reports whether a file may name a server's image or its isolation level.
func isSettings(name string) bool {
	if extension := filepath.Ext(name); slices.Contains([]string{".sample", ".example", ".dist", ".template"}, extension) {
		name = strings.TrimSuffix(name, extension)
	}
	return slices.Contains([]string{".yaml", ".yml", ".properties", ".cnf", ".toml", ".ini", ".conf", ".cfg"}, input.Extension(name)) ||
		strings.Contains(filepath.Base(name), "Dockerfile")
}

// linesWith yields the lines of a file that have one of some words and are no comments, with their places.
func linesWith(text source.Source, words ...string) func(func(place, line string) bool) {
	has := func(text string) bool { return hasAny(text, words) }
	return func(yield func(place, line string) bool) {
		if !has(text.Text) {
			return
		}
		for i, line := range strings.Split(text.Text, "\n") {
			if line = strings.TrimSpace(line); has(line) && !strings.ContainsAny(line[:1], "#/*;") &&
				!yield(fmt.Sprintf("%s:%d", text.Name, i+1), line) {
				return
			}
		}
	}
}

// image is a server that a container runs.
type image struct {
	engine      *rules.Engine
	name, place string
	// weight is higher for what is nearer to production.
	weight int
}

func imagesIn(text source.Source, pattern *regexp.Regexp) (found []image) {
	weight := 2
	if strings.Contains(filepath.Base(text.Name), "compose") {
		weight += 2
	}
	if isAside(text.Name) {
		weight -= 3
	}
	for place, line := range linesWith(text, "mysql", "mariadb", "percona") {
		for _, match := range pattern.FindAllStringSubmatch(line, -1) {
			number, own := 99, weight
			if match[2] == "" { // the latest, which says less
				if own -= 3; !strings.Contains(line, "image:") || strings.Contains(line, "$") {
					continue
				}
			} else {
				number, _ = strconv.Atoi(match[2])
			}
			minor, _ := strconv.Atoi(cmp.Or(match[3], "99")) // a short tag stands for the last of its series
			engine, _ := rules.EngineFor(number*10000+minor*100+99, match[1] == "mariadb")
			found = append(found, image{engine, strings.Trim(match[0], `"', ]/`), place, own})
		}
	}
	return found
}

// findEngine goes by the images of compose files and CI workflows. Among equals, the commonest wins.
func (s *survey) findEngine() {
	pattern := regexp.MustCompile(`(?:^|[\s"'/\[])(mysql|mariadb|percona)(?:-server)?` +
		`(?::(?:\$\{\w+:?-)?(\d\d?)(?:\.(\d\d?))?\b|(?::latest|:lts)?["']?$)`)
	var images []image
	votes := map[*rules.Engine]int{}
	for _, text := range s.texts {
		if isSettings(text.Name) {
			images = append(images, imagesIn(text, pattern)...)
		}
	}
	for _, i := range images {
		votes[i.engine]++
	}
	if s.engine = rules.Engines()[0]; images != nil {
		best := slices.MaxFunc(images, func(a, b image) int { return cmp.Or(a.weight-b.weight, votes[a.engine]-votes[b.engine]) })
		s.engine, s.engineFrom = best.engine, fmt.Sprintf("the image %s in %s", best.name, best.place)
	}
}

func (s *survey) isMariaDB() bool { return strings.HasPrefix(s.engine.Name, "mariadb") }

// engineOfSchema asks the chosen schema, where no image has told.
func (s *survey) engineOfSchema() {
	if options, headers, err := setup.ReadHeaders(setup.Options{}, s.schema.sources); err == nil && options.Engine != "" {
		s.engine, s.engineFrom = rules.EngineNamed(options.Engine), headers.EngineFrom
	} else if at := slices.IndexFunc(s.schema.sources, func(text source.Source) bool {
		return strings.Contains(text.Text, "utf8mb4_0900")
	}); at >= 0 {
		s.engine, s.engineFrom = rules.EngineNamed("mysql-8.0"), "a collation of MySQL 8 in "+s.schema.sources[at].Name
	}
}

// findIsolation takes what a server, a pool or a framework is set to. What one transaction asks for does not count.
func (s *survey) findIsolation() (level rules.Isolation, from string) {
	const levels = `(?:transaction_)?(read[-_ ]?committed|repeatable[-_ ]?read)`
	inSettings := regexp.MustCompile(`(?i)isolation(?:[-_.]?level)?(?:[\s=:"']|%27)+` + levels)
	inCode := regexp.MustCompile(`(?i)(?:(?:transaction|tx)[-_]isolation|isolation_level["']|engine\(.*isolation_level|defaultTransactionIsolation|` +
		`setTransactionIsolation\("|global transaction isolation level)(?:[\s=:"'(\]>]|%27|value|Connection\.)*` + levels)
	level = rules.RepeatableRead
	for _, text := range s.texts {
		pattern := inCode
		if isSettings(text.Name) {
			pattern = inSettings
		}
		if isAside(text.Name) || isForTests(text.Name) || input.IsOtherProduct(text.Name) || input.Extension(text.Name) == ".sql" ||
			isSettings(text.Name) && hasAny(text.Text, []string{"{{- if", "{{ if", "{% if"}) { // a template sets it only sometimes
			continue
		}
		for place, line := range linesWith(text, "solation", "SOLATION") {
			if match := pattern.FindStringSubmatch(line); match != nil && strings.HasPrefix(strings.ToLower(match[1]), "read") {
				return rules.ReadCommitted, place
			} else if match != nil {
				return rules.RepeatableRead, place
			}
		}
		if strings.HasSuffix(text.Name, ".py") && from == "" && (strings.Contains(text.Text, "django.db.backends.mysql") ||
			filepath.Base(text.Name) == "manage.py" && strings.Contains(text.Text, "DJANGO_SETTINGS_MODULE")) {
			level, from = rules.ReadCommitted, "Django's default ("+text.Name+")"
		}
	}
	return level, from
}
