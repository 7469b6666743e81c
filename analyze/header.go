package analyze

import (
	"fmt"
	"maps"
	"strconv"
	"strings"

	"lockscope/internal/input"
	"lockscope/internal/sqltext"
	"lockscope/rules"
)

// withHeaders fills in what the options leave open from the comments at the top of
// dumps and snapshots. It says where the engine came from, if from there.
func withHeaders(options Options, sources []Source) (_ Options, origin string, sizes map[string]int64, err error) {
	sizes = map[string]int64{}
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
			case "table-rows":
				at := max(strings.LastIndexByte(setting.Value, '='), 0)
				sizes[setting.Value[:at]], err = strconv.ParseInt(strings.TrimPrefix(setting.Value[at:], "="), 10, 64)
			}
			if err != nil {
				return options, "", nil, setting.Errorf("%v", err)
			}
		}
		switch from := "the header of " + sources[i].Name; {
		case options.Engine != "":
		case engine != "":
			options.Engine, origin = engine, from
		case header.Server.Number > 0:
			n := header.Server.Number
			options.Engine, origin = nearestEngine(header.Server), fmt.Sprintf("version %d.%d.%d in %s", n/10000, n/100%100, n%100, from)
		case header.Server.MariaDB:
			if strings.Contains(sources[i].Text, "_uca1400_ai_ci") { // the newer default
				header.Server.Number = 1 << 30
			}
			options.Engine, origin = nearestEngine(header.Server), from
		}
	}
	maps.DeleteFunc(sizes, func(table string, _ int64) bool { _, given := options.TableRows[table]; return given })
	return options, origin, sizes, nil
}

func nearestEngine(server sqltext.Version) string {
	engine, _ := rules.EngineFor(server.Number, server.MariaDB)
	return engine.Name
}
