package rules

import "testing"

func TestEngineFor(t *testing.T) {
	for _, c := range []struct {
		version        int
		mariaDB, exact bool
		engine         string
	}{
		{50651, false, false, "mysql-5.7"}, {50729, false, true, "mysql-5.7"}, {80027, false, false, "mysql-8.0"}, {80036, false, true,
			"mysql-8.0"},
		{80403, false, true, "mysql-8.4"}, {90100, false, false, "mysql-8.4"}, {90704, false, true, "mysql-9"},
		{100618, true, false, "mariadb-10.11"}, {101105, true, true, "mariadb-10.11"}, {110809, true, true, "mariadb-11.8"}, {120100,
			true, false, "mariadb-11.8"},
	} {
		if engine, exact := EngineFor(c.version, c.mariaDB); engine.Name != c.engine || exact != c.exact {
			t.Errorf("%+v: got %s, %v", c, engine.Name, exact)
		}
	}
}
