package rules

// EngineFor returns the engine nearest to a release, which is numbered as in
// version comments: 80036 for 8.0.36. exact says that the engine stands for that release.
func EngineFor(version int, mariaDB bool) (engine *Engine, exact bool) {
	const (
		series            = 100
		oldestMySQL80     = 80030
		snapshotIsolation = 110602 // the greatest change between the two MariaDB engines
		serverForeignKeys = 90600  // until then MySQL 9 locks as 8.4 does
	)
	name := "mysql-9"
	switch {
	case mariaDB && version < snapshotIsolation:
		name = "mariadb-10.11"
	case mariaDB:
		name = "mariadb-11.8"
	case version < 80000:
		name = "mysql-5.7"
	case version < 80100:
		name = "mysql-8.0"
	case version < serverForeignKeys:
		name = "mysql-8.4"
	}
	engine = EngineNamed(name)
	return engine, engine.Version/series == version/series && (name != "mysql-8.0" || version >= oldestMySQL80) &&
		version >= engine.PrimaryDuplicateSparesGapSince
}
