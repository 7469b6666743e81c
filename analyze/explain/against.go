package explain

import (
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/plan"
	"lockscope/internal/parse"
	"lockscope/rules"
	"lockscope/schema"
)

// Verdict says whether another transaction has to wait.
type Verdict struct {
	Blocked bool
	// Rowless names a table that both lock in, and that has no sample rows. The verdict then holds only while it is empty.
	Rowless string
	// Covered names a table without sample rows of which, by its statistics, every row is locked. The steps then show no wait.
	Covered string
}

// againstEach plays each other transaction beside a fresh copy of this one.
func (t *transaction) againstEach(others [][]parse.Parsed) (steps [][]answer.Step, verdicts []Verdict, err error) {
	for i, statements := range others {
		own, verdict, err := t.against(statements, string(rune('B'+i%25)))
		if err != nil {
			return nil, nil, err
		}
		steps, verdicts = append(steps, own), append(verdicts, verdict)
	}
	return steps, verdicts, nil
}

func (t *transaction) against(statements []parse.Parsed, session string) ([]answer.Step, Verdict, error) {
	again, err := transact(t.Model, t.statements)
	if err != nil {
		return nil, Verdict{}, err
	}
	defer again.Server.Close()
	err = again.playOpen(session, statements)
	for _, caveat := range again.Result.Caveats {
		t.Caveat("%s", caveat)
	}
	other := again.Server.Session(session)
	v := Verdict{Blocked: other.Busy()}
	if wait := again.NewListing().Wait(other); wait != nil && !wait.Wanted.InEmptyIndex() {
		return again.Result.Steps[len(t.statements):], v, err
	}
	for _, theirs := range again.NewListing().LocksOf(other) {
		table := t.Catalog.Table(theirs.Table)
		if theirs.Kind != rules.Table || table == nil || table.Sample().Len() > 0 || len(t.opposing(theirs)) == 0 {
			continue
		}
		if t.locksWhole(table, theirs) {
			v = Verdict{Blocked: true, Covered: table.Name}
			break
		}
		v.Rowless = table.Name
	}
	return again.Result.Steps[len(t.statements):], v, err
}

// opposing lists the transaction's searches of a table whose mode goes against another's intention lock on it.
func (t *transaction) opposing(intention answer.Lock) []answer.Access {
	return slices.DeleteFunc(t.accesses(), func(a answer.Access) bool {
		return t.released || a.Table != intention.Table || a.Mode == "" || a.Mode.Compatible(intention.Mode)
	})
}

// locksWhole reports whether one of those goes through all of the clustered index. A covering scan of another locks no row.
func (t *transaction) locksWhole(table *schema.Table, intention answer.Lock) bool {
	e := answer.ExtentOf(t.extents, table.Name)
	return e != nil && e.Estimated && !e.AtMost && e.Rows == e.Of && t.Result.Isolation.LocksGaps() &&
		slices.ContainsFunc(t.opposing(intention), func(a answer.Access) bool {
			return (a.Method == string(plan.TableScan) || a.Method == string(plan.IndexScan)) && len(a.Partitions) == a.Of &&
				slices.Equal(a.Indexes, []string{table.Clustered().Name})
		})
}
