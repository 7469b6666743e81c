package input

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// stage is when a file applies, among those of its folder.
type stage uint8

const (
	baseSchema stage = iota // schema.sql, which data.sql and the like follow
	versioned
	unversioned
	repeatable
	never // it undoes a migration
)

type migration struct {
	path     string
	stage    stage
	version  string
	baseline bool
}

// flywayVersion reads names like v1_2__add.sql. Others are spared the pattern, which is slow to compile.
func flywayVersion(name string) []string {
	if name == "" || !startsWithDigit(name[1:]) {
		return nil
	}
	return flywayName().FindStringSubmatch(name)
}

var flywayName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^([vbu])(\d[\d._]*?)(?:__|\.sql)`) })

func startsWithDigit(name string) bool { return name != "" && '0' <= name[0] && name[0] <= '9' }

func classify(path string) migration {
	name, folder := strings.ToLower(filepath.Base(path)), filepath.Base(filepath.Dir(path))
	m := migration{path: path, stage: versioned, version: filepath.ToSlash(path)}
	numbered := startsWithDigit(strings.TrimPrefix(folder, "v"))
	stem := strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".sql")
	switch flyway := flywayVersion(name); {
	case stem == "down", strings.HasSuffix(stem, ".down"), strings.HasSuffix(stem, ".rollback"), strings.HasSuffix(stem, ".undo"),
		strings.HasSuffix(stem, "-down"), flyway != nil && flyway[1] == "u":
		m.stage = never
	case flyway != nil: // its versions count across folders
		m.version, m.baseline = strings.ReplaceAll(flyway[2], "_", "."), flyway[1] == "b"
	case strings.HasPrefix(name, "r__"):
		m.stage, m.version = repeatable, name
	case startsWithDigit(name):
	case strings.Contains(stem, "schema"), stem == "structure", stem == "tables":
		if m.version = filepath.ToSlash(filepath.Dir(path)) + "/\x00" + name; !numbered {
			m.stage = baseSchema
		}
	case !numbered:
		m.stage = unversioned
	}
	return m
}

// Undoes reports whether a file is the down half of a migration.
func Undoes(path string) bool { return classify(path).stage == never }

// IsMigration reports whether a file's name gives it a place in a sequence of migrations.
func IsMigration(path string) bool { return classify(path).stage == versioned }

func (r Reader) migrations(folder string) (paths, notes []string, err error) {
	all, err := Walk(folder)
	var code []string
	for _, path := range all {
		if content, found := r.overlaid(path); found && content == nil {
			continue
		}
		if extension := Extension(path); extension == ".sql" || extension == ".ddl" {
			paths = append(paths, path)
		} else if name := filepath.Base(path); slices.Contains([]string{".go", ".java", ".kt", ".xml", ".yaml", ".rb", ".php", ".py", ".js", ".ts"}, extension) &&
			(startsWithDigit(name) || flywayName().MatchString(strings.ToLower(name))) {
			code = append(code, name)
		}
	}
	if code != nil {
		notes = append(notes, fmt.Sprintf("%s has migrations that are not SQL, and are not applied: %s.", folder, strings.Join(code[:min(len(code), 5)], ", ")))
	}
	if paths = InOrder(paths); err == nil && paths == nil {
		err = problem(folder, "the folder holds no .sql file to apply")
	}
	return paths, notes, err
}

// InOrder sorts migrations as their tool applies them, and drops those that it does not.
func InOrder(paths []string) (ordered []string) {
	var all []migration
	for _, path := range paths {
		if m := classify(path); m.stage != never {
			all = append(all, m)
		}
	}
	slices.SortStableFunc(all, func(a, b migration) int {
		return cmp.Or(cmp.Compare(a.stage, b.stage), compareVersions(a.version, b.version))
	})
	baseline := migration{}
	for _, m := range all {
		if m.baseline {
			baseline = m
		}
	}
	for _, m := range all {
		if m == baseline || !baseline.baseline || m.stage != versioned || compareVersions(m.version, baseline.version) > 0 {
			ordered = append(ordered, m.path)
		}
	}
	return ordered
}

// compareVersions orders runs of digits by their value, so that 10 follows 9.
func compareVersions(a, b string) int {
	split := func(s string) (head, rest string) {
		rest = strings.TrimLeft(s, "0123456789")
		return strings.TrimLeft(s[:len(s)-len(rest)], "0"), rest
	}
	for a != "" && b != "" {
		var x, y string
		if startsWithDigit(a) && startsWithDigit(b) {
			x, a = split(a)
			y, b = split(b)
		} else {
			x, a, y, b = a[:1], a[1:], b[:1], b[1:]
		}
		if order := cmp.Or(len(x)-len(y), strings.Compare(x, y)); order != 0 {
			return order
		}
	}
	return len(a) - len(b)
}
