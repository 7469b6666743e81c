package migrations

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"lockscope/internal/input"
)

// stage is when a file applies, among those of its folder.
type stage uint8

const (
	databases  stage = iota // mydumper's CREATE DATABASE, and Flyway's callbacks before a migration
	baseSchema              // schema.sql, which data.sql and the like follow
	versioned
	unversioned
	repeatable
	last         // mydumper's views and triggers, and Flyway's callbacks after a migration
	never        // it undoes a migration
	onOtherEvent // a callback of Flyway that a migration which succeeds does not run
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
	match := flywayName().FindStringSubmatch(name)
	if match != nil && match[1] == "" { // no name that Flyway takes, but meant like one
		return match[2:]
	}
	return match
}

var flywayName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^([vbu])(\d[\d._]*?)(?:__|\.sql)|^(v)(\d[\d._]*?)[_-][a-z]`)
})

func startsWithDigit(name string) bool { return name != "" && '0' <= name[0] && name[0] <= '9' }

func classify(path string) migration {
	name := strings.ToLower(filepath.Base(path))
	m := migration{path: path, stage: versioned, version: filepath.ToSlash(path)}
	numbered := isVersionFolder(filepath.Dir(path))
	stem := strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".sql")
	switch flyway := flywayVersion(name); {
	case flyway != nil && flyway[1] == "u":
		m.stage = never
	case flyway != nil: // its versions count across folders
		m.version, m.baseline = strings.ReplaceAll(flyway[2], "_", "."), flyway[1] == "b"
	case callbackStage(stem) != versioned:
		m.stage = callbackStage(stem)
	case strings.HasPrefix(name, "r__"):
		m.stage, m.version = repeatable, name
	case stem == "down", strings.HasSuffix(stem, ".down"), strings.HasSuffix(stem, ".rollback"), strings.HasSuffix(stem, ".undo"):
		m.stage = never
	case strings.HasSuffix(stem, "-schema-create"):
		m.stage = databases
	case slices.ContainsFunc([]string{"-schema-view", "-schema-triggers", "-schema-post"},
		func(end string) bool { return strings.HasSuffix(stem, end) }):
		m.stage = last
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

// callbackStage returns versioned for a name that is none of Flyway's events.
func callbackStage(stem string) stage {
	name, _, _ := strings.Cut(stem, "__")
	event, isBefore := strings.CutPrefix(name, "before")
	event, isAfter := strings.CutPrefix(event, "after")
	event, isError := strings.CutSuffix(strings.TrimPrefix(event, "each"), "error")
	switch event = strings.TrimSuffix(event, "statement"); {
	case isBefore == isAfter:
	case slices.Contains([]string{"clean", "info", "baseline", "repair", "undo"}, event), isError && (event == "migrate" || event == "validate"):
		return onOtherEvent
	case isBefore && event == "repeatables", isAfter && event == "versioned":
		return unversioned
	case event == "validate", event == "connect", isBefore && event == "migrate":
		return databases
	case event == "migrate", event == "migrateapplied":
		return last
	}
	return versioned
}

func hasVersion(path string) bool {
	name := strings.ToLower(filepath.Base(path))
	return startsWithDigit(name) || flywayVersion(name) != nil
}

// IsMigration reports whether a file's name gives it a place in a sequence of migrations.
func IsMigration(path string) bool { return classify(path).stage == versioned }

// isVersionFolder reports whether a folder is that of a version, as 2.1, v3, 20240101_orders and 2.1/mysql are.
func isVersionFolder(folder string) bool {
	name := filepath.Base(folder)
	if name == "mysql" || name == "mariadb" {
		name = filepath.Base(filepath.Dir(folder))
	}
	return startsWithDigit(strings.TrimLeft(name, "vV"))
}

// Root is the folder whose migrations a file is one of: its own, or the one above the folders for versions.
func Root(path string) string {
	folder := filepath.Dir(path)
	for isVersionFolder(folder) {
		folder = filepath.Dir(folder)
	}
	return folder
}

// IsNumbered reports whether a file's name, in any language, has a version: 0007_x.py, v12.go, Version2024.php, upgrade_1.2.php.
func IsNumbered(path string) bool {
	return slices.ContainsFunc(input.Words(filepath.Base(path)), func(word string) bool {
		number := strings.IndexAny(word, "0123456789")
		return number >= 0 && strings.Trim(word[number:], "0123456789") == "" && slices.Contains([]string{"", "v", "m", "version", "migration", "upgrade", "update", "patch"}, word[:number])
	})
}

// IsUndo reports whether a file's name says that it takes a migration back.
func IsUndo(path string) bool { return classify(path).stage == never }

// Compare orders two migrations of one folder, in any language.
func Compare(a, b string) int { return CompareVersions(classify(a).version, classify(b).version) }

// Omission is why a migration tool does not apply a file.
type Omission string

// The omissions.
const (
	Undoes     Omission = "undoing a migration"
	Unpaired   Omission = "undoing a migration that is not there"
	Superseded Omission = "older than a baseline migration"
	OtherEvent Omission = "for another event than a migration"
)

// upHalf names the file that a down half would belong to, in lower case; "" if the name is no such half's.
func upHalf(path string) string {
	stem := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".sql")
	if rest, cut := strings.CutSuffix(stem, "down"); cut && (rest == "" || strings.ContainsAny(rest[len(rest)-1:], `-_./\`)) {
		return rest + "up.sql"
	}
	return ""
}

// Plan sorts migrations as their tool applies them, and says why it leaves out the others.
func Plan(paths []string) (ordered []string, left map[string]Omission) {
	present, left := map[string]bool{}, map[string]Omission{}
	for _, path := range paths {
		present[strings.TrimSuffix(strings.ToLower(path), ".gz")] = true
	}
	var all []migration
	for _, path := range paths {
		// A name that merely ends in "-down", as drill-down does, needs its other half to count as one.
		switch m, up := classify(path), upHalf(path); {
		case present[up], m.stage == never && (up == "" || present[strings.TrimSuffix(up, ".up.sql")+".sql"]):
			left[path] = Undoes
		case m.stage == never:
			left[path] = Unpaired
		case m.stage == onOtherEvent:
			left[path] = OtherEvent
		default:
			all = append(all, m)
		}
	}
	slices.SortStableFunc(all, func(a, b migration) int {
		return cmp.Or(cmp.Compare(a.stage, b.stage), CompareVersions(a.version, b.version))
	})
	baseline := migration{}
	for _, m := range all {
		if m.baseline {
			baseline = m
		}
	}
	for _, m := range all {
		if m == baseline || !baseline.baseline || m.stage != versioned || CompareVersions(m.version, baseline.version) > 0 {
			ordered = append(ordered, m.path)
		} else {
			left[m.path] = Superseded
		}
	}
	return ordered, left
}

// CompareVersions orders runs of digits by their value, so that 10 follows 9.
func CompareVersions(a, b string) int {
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
