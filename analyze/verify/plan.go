package verify

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/answer"
	"lockscope/internal/live"
)

// plannedRead is a row of EXPLAIN.
type plannedRead struct{ alias, method, key string }

func (r plannedRead) String() string {
	return strings.TrimSpace(fmt.Sprint(r.alias, " ", r.method, " ", r.key))
}

// plans explains every step before any is played, since EXPLAIN of a locking read may itself wait. It stops at
// the first step that changes rows or tables: after that, the server no longer plans on what it has now.
func (st *scratchRun) plans(ctx context.Context) ([][]plannedRead, error) {
	const newerDefaultFormat = 80000
	explain := "EXPLAIN "
	if version := st.live.Version; !version.MariaDB && version.Number >= newerDefaultFormat {
		explain += "FORMAT=TRADITIONAL "
	}
	conn, err := st.connect(ctx) // EXPLAIN runs parts of the user's SQL
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	plans := make([][]plannedRead, len(st.script.steps))
	for i, s := range st.script.steps {
		// Variables are the session's, and this one's would be NULL.
		if (s.reads() || s.is("update", "delete") || s.writes() && s.has("select")) && !s.has("@") && !s.is("call") &&
			!s.has(st.script.functions...) { // EXPLAIN may run a function
			result, err := conn.Query(ctx, explain+s.text)
			if err != nil && live.NumberOf(err) == 0 {
				return nil, err
			}
			for row := range result.Rows {
				read := plannedRead{result.Named(row, "table"), result.Named(row, "type"), result.Named(row, "key")}
				extra := result.Named(row, "Extra")
				if read.method == "index" && st.script.predicted.Engine.SortScansTable && strings.Contains(extra, "filesort") &&
					!strings.Contains(extra, "temporary") {
					read.method, read.key = "ALL", "" // which is what the sort then reads, whatever EXPLAIN says
				}
				if kind := result.Named(row, "select_type"); read.method != "" && kind != "INSERT" && kind != "REPLACE" &&
					!strings.HasPrefix(read.alias, "<") {
					plans[i] = append(plans[i], read)
				}
			}
		}
		if s.writes() || s.defines() || s.is("call") || s.has(st.script.functions...) || s.is("set") && s.has("time_zone", "sql_mode") {
			break
		}
	}
	return plans, nil
}

func (o *observation) setPlan(plan []plannedRead) { o.plan, o.Plan = plan, planText(plan) }

func planText(plan []plannedRead) string {
	texts := make([]string, len(plan))
	for i, read := range plan {
		texts[i] = read.String()
	}
	return strings.Join(texts, "; ")
}

func plannedReads(accesses []answer.Access) (plan []plannedRead) {
	for _, a := range accesses {
		if a.Origin.Name != "" { // EXPLAIN shows nothing of programs, whose reads come last
			break
		}
		read := plannedRead{a.Alias, a.Method, strings.Join(a.Indexes, ",")}
		if a.Method == "ALL" {
			read.key = ""
		}
		plan = append(plan, read)
	}
	return plan
}

// walks says what of a read bears on its locks: which indexes, and whether all of one.
// EXPLAIN has several words for one walk: range for a write's unique lookup, index for a scan of the rows.
func (r plannedRead) walks(clustered string) string {
	keys := strings.FieldsFunc(cmp.Or(r.key, clustered), func(c rune) bool { return c == ',' || c == '|' })
	slices.Sort(keys)
	return fmt.Sprint(keys, r.method == "ALL" || r.method == "index")
}

// plansDiffer compares the locking reads of tables that both plans read once. EXPLAIN leaves out some that it makes while planning.
func (s *script) plansDiffer(predicted []answer.Access, observed []plannedRead) bool {
	for i, ours := range plannedReads(predicted) {
		theirs := slices.DeleteFunc(slices.Clone(observed), func(r plannedRead) bool { return r.alias != ours.alias })
		once := !slices.ContainsFunc(slices.Concat(predicted[:i], predicted[i+1:]),
			func(a answer.Access) bool { return a.Alias == ours.alias })
		table := s.tables.Table(predicted[i].Table)
		if once && len(theirs) == 1 && predicted[i].Mode != "" && table != nil &&
			ours.walks(table.Clustered().Name) != theirs[0].walks(table.Clustered().Name) {
			return true
		}
	}
	return false
}
