package explain

import (
	"slices"

	"lockscope/analyze/answer"
	"lockscope/internal/parse"
	"lockscope/rules"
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
		if theirs.Kind != rules.Table || table == nil || table.Sample().Len() > 0 || !t.mayCollide(theirs) {
			continue
		}
		if e := answer.ExtentOf(t.extents, table.Name); e != nil && e.Estimated && !e.AtMost && e.Rows == e.Of && t.Result.Isolation.LocksGaps() {
			v = Verdict{Blocked: true, Covered: table.Name}
			break
		}
		v.Rowless = table.Name
	}
	return again.Result.Steps[len(t.statements):], v, err
}

// mayCollide reports whether the transaction searches a table in a mode that goes against another's intention lock on it.
func (t *transaction) mayCollide(intention answer.Lock) bool {
	return !t.released && slices.ContainsFunc(t.accesses(), func(a answer.Access) bool {
		return a.Table == intention.Table && (a.Mode == rules.X || a.Mode == rules.S && intention.Mode == rules.IX)
	})
}
