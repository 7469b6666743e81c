//go:build tools

package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

const appTables = 40

// appSchema is a tree of tables, in which each has a parent and every one refers to the first.
func appSchema() string {
	var out strings.Builder
	for i := range appTables {
		fmt.Fprintf(&out, "CREATE TABLE t%d (id BIGINT PRIMARY KEY AUTO_INCREMENT, parent_id BIGINT, user_id BIGINT, code VARCHAR(40) NOT "+
			"NULL UNIQUE,"+
			" status VARCHAR(20) NOT NULL, total INT NOT NULL DEFAULT 0, note TEXT, updated_at DATETIME(6) NOT NULL, KEY (status),"+
			" FOREIGN KEY (parent_id) REFERENCES t%d (id), FOREIGN KEY (user_id) REFERENCES t0 (id));\n", i, i/3)
	}
	return out.String()
}

// appTemplates are distinct transactions of two to six writes, on a table and its two ancestors. ID and PARENT stand for keys.
func appTemplates(count int) (templates [][]string) {
	forms := []string{
		"SELECT * FROM `t%d` WHERE `id` = ID LIMIT 1 FOR UPDATE",
		"UPDATE `t%d` SET `total` = `total` + 1, `updated_at` = '2025-01-01 10:00:00.123456' WHERE `id` = ID",
		"UPDATE `t%d` SET `status` = 'done', `note` = 'changed by a test' WHERE `id` = ID",
		"UPDATE `t%d` SET `note` = NULL WHERE `parent_id` = PARENT",
		"INSERT INTO `t%d` (`parent_id`, `user_id`, `code`, `status`, `note`, `updated_at`) VALUES (PARENT, 7, 'code-ID', 'new', 'a note', NOW())",
		"DELETE FROM `t%d` WHERE `code` = 'code-ID'",
	}
	random, seen := rand.New(rand.NewPCG(3, 4)), map[string]bool{}
	for len(templates) < count {
		var statements []string
		table := random.IntN(appTables)
		for range 2 + random.IntN(5) {
			up := random.IntN(3)
			keys := strings.NewReplacer("ID", fmt.Sprint("KEY", up), "PARENT", fmt.Sprint("KEY", up+1))
			if sql := keys.Replace(fmt.Sprintf(forms[random.IntN(len(forms))], table/[]int{1, 3, 9}[up])); !slices.Contains(statements, sql) {
				statements = append(statements, sql)
			}
		}
		if key := fmt.Sprint(statements); !seen[key] && len(statements) > 1 {
			templates, seen[key] = append(templates, statements), true
		}
	}
	return templates
}

// generalLog runs the templates in turn, with two plain reads before each write, until it has some bytes. Its times are
// written as MariaDB does, since pt-query-digest finds no entry in MySQL's.
func generalLog(templates [][]string, size int) string {
	var out strings.Builder
	out.WriteString("/usr/sbin/mariadbd, Version: 10.11.6-MariaDB (Source distribution). started with:\n" +
		"Tcp port: 3306  Unix socket: /run/mysqld/mysqld.sock\nTime\t\t    Id Command\tArgument\n250101 10:00:00\t     8 " +
		"Connect\tapp@localhost on app using Socket\n")
	random := rand.New(rand.NewPCG(5, 6))
	for run := 0; run < len(templates) || out.Len() < size; run++ {
		var keys []string
		for up := range 4 {
			keys = append(keys, fmt.Sprint("KEY", up), fmt.Sprint(1+random.IntN(100_000)))
		}
		fill := strings.NewReplacer(keys...)
		out.WriteString("\t\t     8 Query\tBEGIN\n")
		for _, sql := range templates[run%len(templates)] {
			for range 2 {
				fmt.Fprintf(&out, "\t\t     8 Query\tSELECT `id`, `parent_id`, `user_id`, `code`, `status`, `total`, `note`, `updated_at` "+
					"FROM `t%d` WHERE `id` = %d LIMIT 1\n",
					random.IntN(appTables), random.IntN(100_000))
			}
			out.WriteString("\t\t     8 Query\t" + fill.Replace(sql) + "\n")
		}
		out.WriteString("\t\t     8 Query\tCOMMIT\n")
	}
	return out.String()
}
