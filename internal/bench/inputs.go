//go:build tools

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"time"
)

func tables(count int) string {
	var out strings.Builder
	for i := range count {
		fmt.Fprintf(&out, "CREATE TABLE t%d (id BIGINT PRIMARY KEY, owner_id BIGINT NOT NULL, code VARCHAR(20) NOT NULL, total DECIMAL(10,2), note VARCHAR(50),"+
			" made_at DATETIME NOT NULL, UNIQUE KEY uq (code), KEY by_owner (owner_id), KEY by_time (made_at));\n", i)
	}
	return out.String()
}

// updates are valid for PostgreSQL too, which is what squawk reads. Three in ten get a finding.
func updates(count, tables int) string {
	conditions := []string{
		"id = %d", "code = 'c%d'", "owner_id = %d", "id IN (%d, %[1]d1, %[1]d2)", "id >= %d0 AND id < %[1]d9", "owner_id = %d AND total > 10", "id = %d AND note IS NULL",
		"note = 'n%d'", "id > %d", "made_at BETWEEN '2024-01-01' AND '2024-02-01' AND total < %d",
	}
	changes := []string{"total = total + %d", "note = 'n%d'", "total = %d, note = NULL"}
	random := rand.New(rand.NewPCG(1, 2))
	var out strings.Builder
	for range count {
		fmt.Fprintf(&out, "UPDATE t%d SET %s WHERE %s;\n", random.IntN(tables),
			fmt.Sprintf(changes[random.IntN(len(changes))], random.IntN(1000)), fmt.Sprintf(conditions[random.IntN(len(conditions))],
				1+random.IntN(100_000)))
	}
	return out.String()
}

// dump is laid out as mysqldump does it, about 72 bytes a row.
func dump(rows int) string {
	const rowsPerInsert = 14_000
	var out strings.Builder
	out.WriteString("CREATE TABLE orders (id BIGINT PRIMARY KEY AUTO_INCREMENT, customer_id INT NOT NULL, status VARCHAR(10) NOT NULL, total DECIMAL(10,2) NOT NULL," +
		" note VARCHAR(50), created_at DATETIME NOT NULL, KEY by_customer (customer_id), KEY by_created (created_at))")
	random, start := rand.New(rand.NewPCG(3, 4)), time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
	for i := range rows {
		if i%rowsPerInsert == 0 {
			out.WriteString(";\nINSERT INTO `orders` VALUES ")
		} else {
			out.WriteByte(',')
		}
		fmt.Fprintf(&out, "(%d,%d,'%s',%d.%02d,'note number %d','%s')", i+1, random.IntN(rows/10),
			[]string{"new", "paid", "sent"}[random.IntN(3)],
			random.IntN(1000), random.IntN(100), random.IntN(1_000_000), start.Add(time.Duration(random.IntN(365*86400))*time.Second).Format(time.DateTime))
	}
	return out.String() + ";\n"
}

// deadlocks repeats the example log, with other transaction ids each time.
func deadlocks(count int) string {
	log, err := os.ReadFile("examples/deadlock.log")
	check(err)
	id := regexp.MustCompile(`(TRANSACTION|trx id) (\d+)`)
	var out strings.Builder
	for i := range count {
		out.Write(id.ReplaceAll(log, fmt.Appendf(nil, "$1 ${2}%05d", i)))
	}
	return out.String()
}

// program is a source file of some 6 kB. One in fifty has SQL, and all have the word "update".
func program(n int) string {
	var text strings.Builder
	fmt.Fprintf(&text, "package shop;\n\nimport java.util.List;\n\npublic class Part%d {\n", n)
	for i := range 24 {
		fmt.Fprintf(&text, "    /** Update the total from the lines of order %d, and set its state. */\n"+
			"    public long update%[1]d(List<Line> lines) {\n        log.debug(\"adding up the lines\");\n"+
			"        return lines.stream().mapToLong(Line::amount).sum();\n    }\n\n", i)
	}
	for statement := range strings.Lines(updates(5, 5)) {
		if n%50 == 0 {
			fmt.Fprintf(&text, "    void store%d() { jdbc.update(%q); }\n", text.Len(), strings.TrimSpace(statement))
		}
	}
	return text.String() + "}\n"
}
