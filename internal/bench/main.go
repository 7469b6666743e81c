//go:build tools

// Command bench measures lockscope beside its peers, as whole processes, and prints the table of docs/performance.md.
// Run it from the project's root, on Linux:
//
//	go run -tags tools ./internal/bench -squawk PATH -digest PATH -mysql "mysql -uroot -S SOCKET"
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	squawk = flag.String("squawk", "", "squawk's native binary")
	mysql  = flag.String("mysql", "", "a client's command line, for a MySQL server on which a database can be created and dropped")
	digest = flag.String("digest", "", "pt-query-digest, of Percona Toolkit")
	only   = flag.String("only", "", "measure only the rows whose name has this text")
	folder = flag.String("keep", "", "write the inputs into this folder, and keep them")
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// job is a command. It may exit 1, as a linter with findings does, unless it has standard input.
type job struct {
	args  []string
	stdin string
}

// run returns wall seconds and peak megabytes. GNU time measures the memory, since a child's own figure includes its parent's.
func (j job) run(weigh bool) (seconds, megabytes float64) {
	args, report := j.args, filepath.Join(*folder, "memory")
	if weigh {
		args = append([]string{"/usr/bin/time", "--quiet", "-f", "%M", "-o", report}, args...)
	}
	cmd := exec.Command(args[0], args[1:]...)
	if j.stdin != "" {
		in, err := os.Open(j.stdin)
		check(err)
		defer in.Close()
		cmd.Stdin, cmd.Stderr = in, os.Stderr
	}
	start := time.Now()
	if err := cmd.Run(); err != nil && (cmd.ProcessState.ExitCode() != 1 || j.stdin != "") {
		check(fmt.Errorf("%v: %w", args, err))
	}
	seconds = time.Since(start).Seconds()
	if weigh {
		text, err := os.ReadFile(report)
		check(err)
		megabytes, err = strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
		check(err)
	}
	return seconds, megabytes * 1024 / 1e6
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// compare runs two jobs in turn, so that a drift in the machine's speed meets both.
func compare(work, beside string, pairs int, a, b job) {
	if !strings.Contains(work, *only) || b.args[0] == "" {
		return
	}
	_, ours := a.run(true)
	_, theirs := b.run(true)
	var first, second, ratios []float64
	for range pairs {
		x, _ := a.run(false)
		y, _ := b.run(false)
		first, second, ratios = append(first, x), append(second, y), append(ratios, x/y)
	}
	memory := fmt.Sprintf("%.0f MB", ours)
	if a.args[0] == b.args[0] {
		memory += fmt.Sprintf(", ×%.1f", ours/theirs)
	}
	fmt.Printf("| %s | %.0f ms | %s | %.0f ms | ×%.2f | %s |\n", work, 1000*median(first), beside, 1000*median(second), median(ratios),
		memory)
}

func file(name, text string) string {
	path := filepath.Join(*folder, name)
	check(os.WriteFile(path, []byte(text), 0o666))
	return path
}

// repository writes source files, ten to a folder, and adds them to git.
func repository(files int) string {
	for n := range files {
		inner := filepath.Join("repository", fmt.Sprint("module", n/500), fmt.Sprint("part", n/10))
		check(os.MkdirAll(filepath.Join(*folder, inner), 0o777))
		file(filepath.Join(inner, fmt.Sprintf("Part%d.java", n)), program(n))
	}
	root := filepath.Join(*folder, "repository")
	check(exec.Command("git", "-C", root, "init").Run())
	check(exec.Command("git", "-C", root, "add", ".").Run())
	return root
}

// onServer runs SQL in a database of its own.
func onServer(name, sql string) job {
	database := fmt.Sprint("lockscope_bench_", os.Getpid())
	return job{append(strings.Fields(*mysql), "")[:max(len(strings.Fields(*mysql)), 1)],
		file(name, fmt.Sprintf("CREATE DATABASE %s; USE %[1]s;\n%s\nDROP DATABASE %[1]s;", database, sql))}
}

func queryLogs(lockscope func(...string) job) {
	const megabyte = 1e6
	schema, few := file("app.sql", appSchema()), appTemplates(30)
	large := file("large.log", generalLog(few, 100*megabyte))
	lint := lockscope("lint", "-s", schema, large)
	compare("lint of a query log of 100 MB, with 30 templates", "pt-query-digest", 3, lint, job{args: []string{*digest, "--type", "genlog", large}})
	compare("ten times: that query log", "a tenth of it", 3, lint, lockscope("lint", "-s", schema, file("small.log", generalLog(few, 10*megabyte))))
	compare("ten times: a query log of 300 templates", "a tenth of them", 3,
		lockscope("lint", "-s", schema, file("varied.log", generalLog(appTemplates(300), 0))), lockscope("lint", "-s", schema, file("few.log", generalLog(few, 0))))
}

func main() {
	flag.Parse()
	if *folder == "" {
		var err error
		*folder, err = os.MkdirTemp("", "lockscope-bench")
		check(err)
		defer os.RemoveAll(*folder)
	}
	binary := filepath.Join(*folder, "lockscope")
	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", binary, "./cmd/lockscope") // as a release is built
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	check(build.Run())
	lockscope := func(args ...string) job { return job{args: append([]string{binary}, args...)} }

	fmt.Println("| work | time | beside | its time | ratio | peak memory |\n|---|---|---|---|---|---|")
	one, many, fifty := file("one.sql", updates(1, 1)), file("many.sql", updates(10_000, 50)), file("fifty.sql", tables(50))
	compare("lint of one statement", "squawk", 101, lockscope("lint", "-s", file("table.sql", tables(1)), one),
		job{args: []string{*squawk, one}})
	lintMany := lockscope("lint", "-s", fifty, many)
	compare("lint of 10,000 UPDATEs over 50 tables", "squawk", 21, lintMany, job{args: []string{*squawk, many}})

	if work := "lint of 10,000 source files"; strings.Contains(work, *only) {
		root := repository(10_000)
		compare(work, "git grep -i update", 21, lockscope("lint", "-s", fifty, root), job{args: []string{"git", "-C", root, "grep", "-i", "update"}})
	}

	if *only == "" || strings.Contains(*only, "query log") {
		queryLogs(lockscope)
	}

	const statement = "SELECT * FROM test WHERE id > 10 AND id <= 15 FOR UPDATE"
	small, err := os.ReadFile("examples/test.sql")
	check(err)
	compare("explain on six rows", "MySQL: create, fill, run, read data_locks, drop", 51,
		lockscope("explain", "-s", "examples/test.sql", statement),
		onServer("small.sql", string(small)+"BEGIN; "+statement+"; SELECT * FROM performance_schema.data_locks; ROLLBACK;"))

	const ranged = "UPDATE orders SET note = NULL WHERE customer_id BETWEEN 1000 AND 1100"
	million := dump(1_000_000)
	large := file("million.sql", million)
	explainRange := lockscope("explain", "-s", large, ranged)
	compare("explain of a range in 1,000,000 rows", "MySQL: load the dump", 3, explainRange, onServer("load.sql", million))
	compare("explain of a full scan of those rows", "the range", 7,
		lockscope("explain", "-s", large, "UPDATE orders SET total = 0 WHERE note = 'note number 7'"), explainRange)

	compare("explain of a change to every one of those rows", "the range", 3, lockscope("explain", "-s", large, "UPDATE orders SET total = total + 1"), explainRange)
	medium := dump(300_000)
	compare("explain of a range in 300,000 rows", "MySQL: load the dump", 5, lockscope("explain", "-s", file("medium.sql", medium), ranged),
		onServer("load-medium.sql", medium))

	const tenth = "a tenth of them"
	compare("ten times: 1,000,000 rows", tenth, 7, explainRange, lockscope("explain", "-s", file("tenth.sql", dump(100_000)), ranged))
	compare("ten times: 100,000 statements", tenth, 7, lockscope("lint", "-s", fifty, file("more.sql", updates(100_000, 50))), lintMany)
	compare("ten times: 5,000 tables", tenth, 7, lockscope("lint", "-s", file("5000.sql", tables(5000)), one),
		lockscope("lint", "-s", file("500.sql", tables(500)), one))
	compare("ten times: a log of 20,000 deadlocks", tenth, 7, lockscope("deadlock", file("long.log", deadlocks(20_000))),
		lockscope("deadlock", file("short.log", deadlocks(2000))))
}
