package project

import (
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"lockscope/analyze/setup"
	"lockscope/internal/extract"
	"lockscope/internal/input"
	"lockscope/internal/migrations"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/source"
)

// survey is what the files under the working directory show.
type survey struct {
	files input.Reader
	// migrations are folders, and dumps files, that create tables.
	migrations, dumps, queries []string
	engine, engineFrom         string
	isolation                  rules.Isolation
}

// Survey proposes settings for the project in the working directory, and says what it had to assume.
func Survey(files setup.Files) (c Config, notes []string, err error) {
	paths, err := input.Reader(files).Own(".")
	if err != nil {
		return c, nil, err
	}
	s := survey{files: input.Reader(files)}
	for _, path := range paths {
		parts := strings.Split(strings.ToLower(filepath.ToSlash(path)), "/")
		foreign := slices.ContainsFunc(parts, func(part string) bool {
			return slices.Contains([]string{"testdata", "test", "target", "build", "dist"}, part) ||
				strings.Contains(part, "postgres") || strings.Contains(part, "sqlite") || strings.Contains(part, "oracle") ||
				strings.Contains(part, "mssql")
		})
		if !foreign {
			s.look(path)
		}
	}
	candidates := slices.Concat(s.migrations, s.dumps)
	if candidates == nil {
		return c, nil, errors.New("found no .sql file that creates a table here; save the schema with mysqldump --no-data, or with lockscope snapshot")
	}
	c = Config{Schema: candidates[:1], Engine: s.engine, Isolation: cmp.Or(s.isolation, rules.RepeatableRead)}
	if len(candidates) > 1 {
		notes = append(notes, "these create tables too, and are left out of the schema: "+strings.Join(candidates[1:], ", "))
	}
	if c.Engine == "" {
		c.Engine, notes = rules.Engines()[0].Name, append(notes, "nothing here names the server's version; check the engine")
	} else {
		notes = append(notes, "the engine is taken from "+s.engineFrom)
	}
	for _, folder := range slices.Concat(s.migrations[:min(len(s.migrations), 1)], s.queries) {
		if !slices.ContainsFunc(c.Paths, func(known string) bool { return known == "." || strings.HasPrefix(folder+"/", known+"/") }) {
			c.Paths = append(c.Paths, folder)
		}
	}
	return c, notes, nil
}

func (s *survey) look(path string) {
	const largestSetting = 1 << 20
	extension := input.Extension(path)
	isSettings := slices.Contains([]string{".yaml", ".yml", ".properties", ".cnf", ".toml"}, extension)
	if info, err := fs.Stat(s.files.FS, s.files.Path(path)); err != nil ||
		!extract.Readable(path) && (!isSettings || info.Size() > largestSetting) {
		return
	}
	source, err := s.files.File(path)
	if err != nil {
		return
	}
	add := func(list *[]string, path string) {
		if path = filepath.ToSlash(path); !slices.Contains(*list, path) {
			*list = append(*list, path)
		}
	}
	folder := filepath.Dir(path)
	switch creates := extension == ".sql" && regexp.MustCompile(`(?i)create\s+table`).MatchString(source.Text); {
	case isSettings:
		s.lookAtSettings(source)
	case extension == ".sql" && migrations.IsMigration(path):
		if name := filepath.Base(path); name == "migration.sql" || name == "up.sql" {
			folder = filepath.Dir(folder)
		}
		if creates {
			add(&s.migrations, folder)
		}
	case creates:
		add(&s.dumps, path)
		if options, _, err := setup.ReadHeaders(setup.Options{}, []sqltext.Source{source}); err == nil && s.engine == "" {
			s.engine, s.engineFrom = options.Engine, path
		}
	case extract.Files([]*sqltext.Source{&source})[0].Units != nil:
		add(&s.queries, folder)
	}
}

// lookAtSettings reads a container image's tag, and a server's or a pool's isolation level.
func (s *survey) lookAtSettings(source source.Source) {
	if match := regexp.MustCompile(`image:\s*["']?\S*?(mysql|mariadb)(?:-server)?:(\d+)(?:\.(\d+))?`).FindStringSubmatch(source.Text); match != nil {
		major, _ := strconv.Atoi(match[2])
		minor, _ := strconv.Atoi(cmp.Or(match[3], "99")) // a short tag stands for the last of its series
		engine, _ := rules.EngineFor(major*10000+minor*100+99, match[1] == "mariadb")
		s.engine, s.engineFrom = engine.Name, source.Name
	}
	if regexp.MustCompile(`(?i)isolation[\s=:"']+(transaction_)?read[-_ ]committed`).MatchString(source.Text) {
		s.isolation = rules.ReadCommitted
	}
}
