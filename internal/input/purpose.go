package input

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// Words cuts a name at its signs and its humps, into lower case: "MySqlStore_v2" has my, sql, store and v2.
func Words(name string) (words []string) {
	start := 0
	for i := 0; i <= len(name); i++ {
		isSign := i == len(name) || name[i] < 0x80 && !unicode.IsLetter(rune(name[i])) && !unicode.IsDigit(rune(name[i]))
		if isSign || i > start && isUpper(name[i]) && (!isUpper(name[i-1]) || i+1 < len(name) && 'a' <= name[i+1] && name[i+1] <= 'z') {
			if i > start {
				words = append(words, strings.ToLower(name[start:i]))
			}
			if start = i; isSign {
				start++
			}
		}
	}
	return words
}

func isUpper(c byte) bool { return 'A' <= c && c <= 'Z' }

// Product is the database product that a path is written for.
type Product uint8

// The products, as far as lockscope tells them apart.
const (
	AnyProduct Product = iota
	MySQL
	MariaDB
	OtherProduct
)

// products are by the words that name them. Those that are common words too count only in the path of a script.
func productNamed(word string, inScript bool) Product {
	switch strings.TrimRight(word, "0123456789") {
	case "mysql", "mysqli", "innodb":
		return MySQL
	case "mariadb", "maria":
		return MariaDB
	case "postgres", "postgresql", "postgre", "pgsql", "pg", "psql", "npgsql", "pgx", "sqlite", "oracle", "mssql", "sqlserver", "sqlsrv", "hsql",
		"hsqldb", "derby", "cockroach", "cockroachdb", "crdb", "cassandra", "clickhouse", "spanner", "cloudspanner", "firebird", "sybase",
		"kingbase", "kingbasees", "opengauss", "gaussdb", "dameng", "duckdb", "informix", "bigquery", "redshift", "tdengine", "timescale",
		"timescaledb", "questdb", "greptime", "influxdb", "iotdb", "vertica", "highgo":
		return OtherProduct
	case "dm", "hive", "hana", "doris", "starrocks", "snowflake", "trino", "presto", "ora", "oci", "ydb", "spark", "flink", "sybasease":
		if inScript {
			return OtherProduct
		}
	}
	if word == "h2" || word == "db2" {
		return OtherProduct
	}
	return AnyProduct
}

// ProductOf goes by the last part of a path that names one. If that names several, MySQL counts.
func ProductOf(path string) Product {
	parts, inScript := strings.Split(filepath.ToSlash(path), "/"), Extension(path) == ".sql"
	for i, part := range slices.Backward(parts) {
		if i > 0 && (parts[i-1] == "com" || parts[i-1] == "apache") { // a vendor's package
			continue
		}
		part, _, _ = strings.Cut(part, "__") // a migration's description may say anything
		found, words := AnyProduct, Words(part)
		for j, word := range words {
			product := productNamed(word, inScript)
			if j > 0 && product == AnyProduct && (words[j-1] == "my" || words[j-1] == "sq" || words[j-1] == "sql" || word == "sql" || word == "house") {
				product = productNamed(words[j-1]+word, inScript)
			}
			if product != AnyProduct && (found == AnyProduct || product < found) {
				found = product
			}
		}
		if found != AnyProduct {
			return found
		}
	}
	return AnyProduct
}

// IsOtherProduct reports whether a path names another database product than MySQL and MariaDB.
func IsOtherProduct(path string) bool { return ProductOf(path) == OtherProduct }

// ForOtherProducts picks, among the files under a folder, those for other products. A numbered script may well be
// about an oracle or a move from PostgreSQL, so the words of its own name count only beside a twin for MySQL.
func ForOtherProducts(folder string, files []string) map[string]bool {
	number := func(file string) string {
		base := filepath.Base(file)
		return filepath.Join(filepath.Dir(file), base[:len(base)-len(strings.TrimLeft(base, "vV0123456789._-"))])
	}
	products, hasTwin, byFolder := make([]Product, len(files)), map[string]bool{}, map[string]Product{}
	prefix := filepath.Clean(folder) + string(filepath.Separator)
	for i, file := range files {
		above, base := filepath.Split(strings.TrimPrefix(file, prefix))
		above += Extension(base)
		if _, known := byFolder[above]; !known {
			byFolder[above] = ProductOf(above)
		}
		if products[i] = cmp.Or(ProductOf(base), byFolder[above]); products[i] == MySQL || products[i] == MariaDB {
			hasTwin[number(file)] = true
		}
	}
	others := map[string]bool{}
	for i, file := range files {
		if products[i] != OtherProduct {
			continue
		}
		_, suffixes, _ := strings.Cut(filepath.Base(file), ".")
		others[file] = Extension(file) != ".sql" || !strings.ContainsAny(filepath.Base(number(file)), "0123456789") || hasTwin[number(file)] ||
			IsOtherProduct(filepath.Join(Relative(folder, filepath.Dir(file)), "."+suffixes))
	}
	return others
}

// IsMinified reports whether a file is a script that a bundler has made: by its name, or by the length of its lines.
func IsMinified(name, text string) bool {
	const fewestBytes, longestMean = 16 << 10, 400
	return strings.HasSuffix(name, ".min.js") || strings.HasSuffix(name, ".bundle.js") ||
		strings.HasSuffix(name, ".js") && len(text) > fewestBytes && len(text) > longestMean*strings.Count(text, "\n")
}

// IsForTests goes by the last part of a path, and by the conventions of each language's test runners.
func IsForTests(path string, isFolder bool) bool {
	name := filepath.Base(path)
	if isFolder {
		lower := strings.ToLower(name)
		return slices.Contains([]string{"test", "tests", "testdata", "testing", "testonly", "spec", "specs", "__tests__", "__mocks__", "e2e", "fixtures",
			"cypress", "testutil", "testutils", "testfixtures", "integrationtest", "androidtest", "unittest", "unittests"}, lower) ||
			slices.ContainsFunc([]string{"-test", "-tests", "_test", "_tests", ".test", ".tests", "-e2e"}, func(end string) bool {
				return strings.HasSuffix(lower, end)
			}) || strings.HasSuffix(name, "Tests")
	}
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	return stem == "tests" || stem == "conftest" || strings.HasPrefix(stem, "test_") && strings.HasSuffix(name, ".py") ||
		Extension(name) != ".sql" && slices.ContainsFunc([]string{"_test", "_spec", ".test", ".spec", "Test", "Tests", ".e2e-spec"},
			func(end string) bool { return strings.HasSuffix(stem, end) })
}
