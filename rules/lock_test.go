package rules

import "testing"

// checkMatrix compares a relation with rows of + and -.
func checkMatrix[T any](t *testing.T, axis []T, rows []string, holds func(row, column T) bool) {
	t.Helper()
	for i, row := range axis {
		for j, column := range axis {
			if want := rows[i][j] == '+'; holds(row, column) != want {
				t.Errorf("%v against %v: want %v", row, column, want)
			}
		}
	}
}

func TestModesCompatible(t *testing.T) {
	checkMatrix(t, []Mode{IS, IX, S, X, AutoInc}, []string{"+++-+", "++--+", "+-+--", "-----", "++---"}, Mode.Compatible)
}

func TestWaitsFor(t *testing.T) {
	kinds := []Kind{Record, Gap, NextKey, InsertIntention}
	waits := func(requested, held Mode, supremum bool) func(Kind, Kind) bool {
		return func(a, b Kind) bool { return Lock{requested, a}.WaitsFor(Lock{held, b}, supremum) }
	}
	checkMatrix(t, kinds, []string{"+-+-", "----", "+-+-", "-++-"}, waits(X, S, false))
	checkMatrix(t, kinds, []string{"----", "----", "----", "-++-"}, waits(X, X, true))
	checkMatrix(t, kinds, []string{"----", "----", "----", "----"}, waits(S, S, false))
}

func TestCovers(t *testing.T) {
	locks := []Lock{{X, NextKey}, {S, NextKey}, {X, Record}, {S, Gap}, {X, InsertIntention}}
	checkMatrix(t, locks, []string{"++++-", "-+-+-", "--+--", "---+-", "-----"}, Lock.Covers)
}

func TestGrantedMetadataLocksConflictBothWays(t *testing.T) {
	for _, a := range everyTableMode {
		for _, b := range everyTableMode {
			if MetadataWaits(a, b, false) != MetadataWaits(b, a, false) {
				t.Errorf("%s and %s conflict one way only", a, b)
			}
		}
	}
}
