package deadlock_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"lockscope/analyze/cure"
	"lockscope/analyze/deadlock"
	"lockscope/analyze/setup"
	"lockscope/analyze/verify"
	"lockscope/source"
)

func readFor(t *testing.T, engine, text, ddl string) *deadlock.DeadlockLog {
	t.Helper()
	log, err := deadlock.ReadDeadlocks(strings.NewReader(text), []source.Source{{Name: "ddl", Text: ddl}}, nil, setup.Options{Engine: engine})
	if err != nil || len(log.Deadlocks) != 1 {
		t.Fatalf("%v, %v", log, err)
	}
	return log
}

func TestPastes(t *testing.T) {
	for _, c := range casesIn(t, "pastes.jsonl.gz") {
		for engine, section := range c.Recorded {
			d := readFor(t, engine, section.Log, c.Setup).Deadlocks[0]
			var waiting []string
			for _, wait := range d.Cycle {
				waiting = append(waiting, verify.Notation(wait.Wanted.Lock))
			}
			if slices.Sort(waiting); !slices.Equal(waiting, section.Waiting) || d.Victim != section.Victim {
				t.Errorf("%s on %s: %q, victim %q; want %q, %q", c.ID, engine, waiting, d.Victim, section.Waiting, section.Victim)
			}
		}
	}
}

// Each kind of damage leaves the same statements and waits, alone and under a margin.
func TestOtherDamage(t *testing.T) {
	c := casesIn(t, "causes.jsonl.gz")[0]
	whole := c.Recorded["mysql-9"].Log
	want := outline(readFor(t, "mysql-9", whole, c.Setup).Deadlocks[0])
	eachLine := func(change func(int, string) string) func(string) string {
		return func(text string) string {
			lines := strings.Split(text, "\n")
			for i, line := range lines {
				lines[i] = change(i, line)
			}
			return strings.Join(lines, "\n")
		}
	}
	for name, damage := range map[string]func(string) string{
		"html":     func(text string) string { return strings.ReplaceAll(html.EscapeString(text), "\n", "<br>") },
		"url":      url.QueryEscape,
		"base64":   func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) },
		"quoted":   func(text string) string { return strconv.Quote(strconv.Quote(text)) },
		"rsyslog":  strings.NewReplacer("\n", "#012").Replace,
		"rendered": strings.NewReplacer("*", "", "`", "", " ", "\u00a0").Replace,
		"table":    eachLine(func(i int, line string) string { return fmt.Sprintf("| %d | %s |", i, line) }),
		"folded": eachLine(func(_ int, line string) string {
			return string(bytes.Join(slices.Collect(slices.Chunk([]byte(line), 53)), []byte("\n")))
		}),
		"newest first": func(text string) string {
			lines := strings.Split(text, "\n")
			slices.Reverse(lines)
			return strings.Join(lines, "\n")
		},
	} {
		for _, text := range []string{damage(whole), eachLine(func(_ int, line string) string { return "> > " + line })(damage(whole))} {
			if got := outline(readFor(t, "mysql-9", text, c.Setup).Deadlocks[0]); !slices.Equal(got, want) {
				t.Errorf("%s: %q", name, got)
			}
		}
	}
}

func TestLandmarksAreNeverNoDeadlock(t *testing.T) {
	for _, text := range []string{"LATEST DETECTED DEADLOCK\n[image]", "…\n*** WE ROLL BACK TRANSACTION (2)",
		"Deadlock found when trying to get lock"} {
		if log, err := deadlock.ReadDeadlocks(strings.NewReader(text), nil, nil, setup.Options{}); err == nil {
			t.Errorf("%q: %v", text, log)
		}
	}
}

// Each reproduction has the logged statements wait for the logged locks.
func TestReproduce(t *testing.T) {
	var cured, all atomic.Int32
	t.Run("logs", func(t *testing.T) {
		for _, c := range casesIn(t, "causes.jsonl.gz") {
			t.Run(c.ID, func(t *testing.T) {
				t.Parallel()
				for engine, section := range c.Recorded {
					if all.Add(1); reproducesAndCures(t, readFor(t, engine, section.Log, c.Setup)) {
						cured.Add(1)
					}
				}
			})
		}
	})
	if cured.Load() < all.Load()*95/100 {
		t.Errorf("%d of %d are reproduced and cured", cured.Load(), all.Load())
	}
}

func reproducesAndCures(t *testing.T, log *deadlock.DeadlockLog) bool {
	if err := log.Reproduce(deadlock.ReproduceOptions{}); err != nil {
		t.Fatal(err)
	}
	d := log.Deadlocks[0]
	if d.Reproduction == nil {
		return false
	}
	steps := d.Reproduction.Result.Steps
	for _, wait := range steps[len(steps)-1].Deadlocks()[0].Cycle {
		got, i := wait.Wanted, slices.Index(d.Reproduction.Sessions, wait.Wanted.Session)
		want := d.Cycle[i].Wanted
		if got.Table != want.Table || got.Index != want.Index || got.Mode != want.Mode || got.Kind != want.Kind ||
			steps[got.Step-1].SQL != d.Transactions[i].SQL {
			t.Errorf("%s waits for %s, and in the log %s for %s", steps[got.Step-1].SQL, verify.Notation(got), d.Transactions[i].SQL,
				verify.Notation(want.Lock))
		}
	}
	return d.Cures[0].Verdict == cure.Works
}

func TestAdviceFitsTheStatements(t *testing.T) {
	cases := casesIn(t, "causes.jsonl.gz")
	for id, want := range map[string]string{
		"upserts-into-each-others-gap-rc": "upserts-in-gaps: READ COMMITTED does not",
		"updates-swap-index-ranges":       "updates-swap-ranges: Use READ COMMITTED",
		"serializable-read-then-insert":   "shared-check-then-insert: That read has to go",
		"counter-from-subquery":           "subquery-share-lock: Use READ COMMITTED",
		"unindexed-locking-reads-rc":      "wide-search: ON desk (clerk)", "index-merge-same-day-updates": "wide-search: ON tally (day, team)",
		"unique-delete-delete-reinsert-rc": "duplicate-key-check: UPDATE the row in place",
	} {
		c := cases[slices.IndexFunc(cases, func(c loggedCase) bool { return c.ID == "field-"+id })]
		d := readFor(t, "mysql-5.7", c.Recorded["mysql-5.7"].Log, c.Setup).Deadlocks[0]
		pattern, advice, _ := strings.Cut(want, ": ")
		if d.Pattern == nil || string(d.Pattern.ID) != pattern || !strings.Contains(d.Cures[0].Advice, advice) ||
			d.Cures[0].Verdict != cure.Untested {
			t.Errorf("%s: %+v", id, d.Pattern)
		}
	}
}
