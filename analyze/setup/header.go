package setup

import (
	"cmp"
	"fmt"
	"maps"
	"strconv"
	"strings"

	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/rules"
	"lockscope/schema"
	"lockscope/source"
)

// Headers is what the comments at the top of dumps and snapshots say, beyond Options.
type Headers struct {
	// EngineFrom says where the engine was read from, if from there.
	EngineFrom string
	// Release is the server's, if they name it.
	Release sqltext.Version
	// Sizes has the rows of each table, and Notes what the answer should say.
	Sizes map[string]int64
	Notes []string
}

// ReadHeaders fills in what the options leave open from those comments.
func ReadHeaders(options Options, sources []source.Source) (_ Options, h Headers, err error) {
	h.Sizes = map[string]int64{}
	for i := range sources {
		header, engine := input.ReadHeader(&sources[i]), ""
		for _, setting := range header.Settings {
			switch setting.Name {
			case "engine":
				_, err = FindEngine(setting.Value)
				engine = setting.Value
			case "isolation":
				if options.Isolation == "" {
					options.Isolation, err = ParseIsolation(setting.Value)
				}
			case "time-zone":
				_, err = schema.ParseTimeZone(setting.Value)
				options.TimeZone = cmp.Or(options.TimeZone, setting.Value)
			case "sql-mode":
				options.SQLMode = cmp.Or(options.SQLMode, setting.Value)
			case "table-rows":
				at := max(strings.LastIndexByte(setting.Value, '='), 0)
				h.Sizes[setting.Value[:at]], err = strconv.ParseInt(strings.TrimPrefix(setting.Value[at:], "="), 10, 64)
			}
			if err != nil {
				return options, h, setting.Errorf("%v", err)
			}
		}
		switch from := "the header of " + sources[i].Name; {
		case options.Engine != "":
		case engine != "":
			options.Engine, h.EngineFrom = engine, from
		case header.Server.Number > 0:
			nearest, exact := rules.EngineFor(header.Server.Number, header.Server.MariaDB)
			options.Engine, h.EngineFrom, h.Release = nearest.Name, fmt.Sprintf("version %s in %s", header.Server, from), header.Server
			if !exact {
				h.Notes = append(h.Notes, fmt.Sprintf("No engine stands for release %s; %s is the nearest, and may lock differently.",
					header.Server, nearest.Title))
			}
		case header.Server.MariaDB:
			if strings.Contains(sources[i].Text, "_uca1400_ai_ci") { // the newer default
				header.Server.Number = 1 << 30
			}
			options.Engine, h.EngineFrom = nearestEngine(header.Server), from
		}
	}
	if _, unmodelled := sqltext.ParseSQLMode(options.SQLMode); unmodelled != nil {
		h.Notes = append(h.Notes, fmt.Sprintf("The sql_mode %s is not modelled.", strings.Join(unmodelled, ", ")))
	}
	maps.DeleteFunc(h.Sizes, func(table string, _ int64) bool { _, given := options.TableRows[table]; return given })
	return options, h, nil
}

func nearestEngine(server sqltext.Version) string {
	engine, _ := rules.EngineFor(server.Number, server.MariaDB)
	return engine.Name
}
