package innodb

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"lockscope/schema"
)

// TestTreeAgreesWithASortedList makes seeded random changes to both.
func TestTreeAgreesWithASortedList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	column := &schema.Column{Type: schema.Type{Kind: schema.Int}}
	index := &schema.Index{Table: &schema.Table{}, Fields: []schema.Part{{Column: column}}}
	keyAt := func(n int) schema.Key { return index.Key(schema.Row{schema.IntValue(int64(n))}) }
	present := map[schema.Key]bool{}
	for _, n := range random.Perm(40)[:20] {
		index.Table.Rows, present[keyAt(n)] = append(index.Table.Rows, schema.Row{schema.IntValue(int64(n))}), true
	}
	tree := Tree{&entries{sample: buildSample(index, index.Table.Sample())}}
	for range 3000 {
		if key := keyAt(random.IntN(40)); present[key] && random.IntN(3) > 0 {
			tree.Delete(&Entry{Key: key})
			delete(present, key)
		} else {
			[]func(*Entry){tree.Set, tree.push}[random.IntN(2)](&Entry{Key: key})
			present[key] = true
		}
		list, probe := slices.Sorted(maps.Keys(present)), keyAt(random.IntN(42)-1)
		rank, found := slices.BinarySearch(list, probe)
		listed := func(i int) schema.Key {
			if i < 0 || i >= len(list) {
				return Supremum
			}
			return list[i]
		}
		got := []schema.Key{keyOf(tree.Below(probe)), keyOf(tree.AtOrAbove(probe)), keyOf(tree.At(rank)), keyOf(tree.Above(probe))}
		want := []schema.Key{listed(rank - 1), listed(rank), listed(rank), listed(rank + map[bool]int{true: 1}[found])}
		if !slices.Equal(got, want) || tree.Rank(probe) != rank || tree.Len() != len(list) ||
			tree.Count(probe, Supremum) != len(list)-rank {
			t.Fatalf("around %x: got %x, want %x", probe, got, want)
		}
	}
}
