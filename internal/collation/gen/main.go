//go:build tools

// Command gen measures the order of characters under each supported collation
// by asking running servers, and writes the tables in internal/collation/weights.
//
//	go run -tags tools ./internal/collation/gen -mysql DSN -mariadb DSN
//
// It needs MySQL 8.0 or later and MariaDB 10.10 or later, and changes nothing on them.
package main

import (
	"bytes"
	"compress/gzip"
	"database/sql"
	"encoding/binary"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	_ "github.com/go-sql-driver/mysql"

	"lockscope/internal/collation"
)

// probe says how to measure one table.
type probe struct {
	file, collation string
	// level is the comparison level of a UCA collation, whose characters have
	// several 16-bit weights. It is 0 where a character has one weight.
	level   int
	mariadb bool
}

var probes = []probe{
	{file: "general", collation: "utf8mb4_general_ci"},
	{file: "uca400", collation: "utf8mb4_unicode_ci", level: 1},
	{file: "uca520", collation: "utf8mb4_unicode_520_ci", level: 1},
	{file: "uca900", collation: "utf8mb4_0900_as_cs", level: 1},
	{file: "uca900-accent", collation: "utf8mb4_0900_as_cs", level: 2},
	{file: "uca900-case", collation: "utf8mb4_0900_as_cs", level: 3},
	{file: "uca900-zh", collation: "utf8mb4_zh_0900_as_cs", level: 1},
	{file: "uca1400", collation: "utf8mb4_uca1400_as_cs", level: 1, mariadb: true},
	{file: "uca1400-accent", collation: "utf8mb4_uca1400_as_cs", level: 2, mariadb: true},
	{file: "uca1400-case", collation: "utf8mb4_uca1400_as_cs", level: 3, mariadb: true},
	{collation: "ascii_general_ci"}, {collation: "ascii_bin"},
	{collation: "latin1_swedish_ci"}, {collation: "latin1_general_ci"}, {collation: "latin1_general_cs"}, {collation: "latin1_bin"},
	{collation: "gbk_chinese_ci"}, {collation: "gbk_bin"}, {collation: "gb2312_chinese_ci"}, {collation: "gb18030_chinese_ci"},
}

func main() {
	mysql := flag.String("mysql", "", "DSN of a MySQL server")
	mariadb := flag.String("mariadb", "", "DSN of a MariaDB server")
	folder := flag.String("out", "internal/collation/weights", "where to write")
	flag.Parse()
	if *mysql == "" || *mariadb == "" {
		log.Fatal("give both -mysql and -mariadb")
	}
	for _, p := range probes {
		dsn := *mysql
		if p.mariadb {
			dsn = *mariadb
		}
		if p.file == "" {
			p.file = p.collation
		}
		weights, err := p.measure(dsn)
		if err == nil {
			err = write(filepath.Join(*folder, p.file+".gz"), weights)
		}
		if err != nil {
			log.Fatalf("%s: %v", p.file, err)
		}
	}
}

// measure returns each code point's weights; nil where the character set lacks it.
func (p probe) measure(dsn string) ([][]string, error) {
	db, err := sql.Open("mysql", dsn)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	charset, _, _ := strings.Cut(p.collation, "_")
	level := ""
	if p.mariadb {
		level = fmt.Sprint(" LEVEL ", p.level)
	}
	rows, err := db.Query(fmt.Sprintf(`
		WITH RECURSIVE digit(d) AS (SELECT 0 UNION ALL SELECT d + 1 FROM digit WHERE d < 511),
		point(n) AS (SELECT a.d * 512 + b.d FROM digit a, digit b),
		letter(n, c) AS (SELECT n, CONVERT(CHAR(n USING utf32) USING %s) COLLATE %s FROM point WHERE n < %d AND n NOT BETWEEN 55296 AND 57343)
		SELECT n, WEIGHT_STRING(c%s) FROM letter WHERE n = 63 OR HEX(c) <> '3F'`, charset, p.collation, collation.Measured, level))
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	weights := make([][]string, collation.Measured)
	for rows.Next() {
		var point int
		var raw string
		if err := rows.Scan(&point, &raw); err != nil {
			return nil, err
		}
		weights[point] = p.split(raw)
	}
	return weights, rows.Err()
}

func (p probe) split(raw string) []string {
	if p.level == 0 {
		return []string{raw}
	}
	units, level := []string{}, 1
	for unit := range slices.Chunk([]byte(raw), 2) {
		if string(unit) == "\x00\x00" { // MySQL's separator of levels
			level++
		} else if p.mariadb || level == p.level {
			units = append(units, string(unit))
		}
	}
	return units
}

// write stores ranks in place of weights, in the format that package collation documents.
func write(path string, weights [][]string) error {
	rank := map[string]int{}
	for _, unit := range slices.Concat(weights...) {
		rank[unit] = 0
	}
	for i, unit := range slices.Sorted(maps.Keys(rank)) {
		rank[unit] = i + 1
	}
	var plain []byte
	var previous [256]int
	for _, units := range weights {
		if units == nil {
			plain = append(plain, collation.Absent)
			continue
		}
		plain = append(plain, byte(len(units)))
		for i, unit := range units {
			plain = binary.AppendVarint(plain, int64(rank[unit]-previous[i]))
			previous[i] = rank[unit]
		}
	}
	var packed bytes.Buffer
	zip := gzip.NewWriter(&packed)
	if _, err := zip.Write(plain); err != nil {
		return err
	}
	if err := zip.Close(); err != nil {
		return err
	}
	return os.WriteFile(path, packed.Bytes(), 0o644)
}
