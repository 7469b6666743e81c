package schema

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"lockscope/internal/collation"
	"lockscope/internal/syntax"
)

func TestPackedRowsComeBackAsTheyWere(t *testing.T) {
	values := []Value{
		{}, IntValue(0), IntValue(-1), UintValue(math.MaxUint64), DoubleValue(-0.5), TextValue(""), TextValue(strings.Repeat("é", 200)),
		BinaryValue("\x00\xff"), OpaqueValue("RAND()"), DecimalValue(decimal.New(-125, -2), 3), TimeValue(-time.Hour, 6),
		DateValue(Moment{}), DateTimeValue(Moment{9999, 12, 31, 23, 59, 59, 999999}, 6), {kind: Enum, bits: 2, text: "b"},
		ConstantValue(syntax.Constant{Kind: syntax.Hex, Text: "A"}),
	}
	random, table := rand.New(rand.NewPCG(1, 2)), &Table{}
	draw := func() Value { return values[random.IntN(len(values))] }
	var want []Row
	for range PackAbove + 2*blockRows + 7 {
		want = append(want, Row{draw(), draw(), draw()})
		if err := table.Pack(want[len(want)-1]); err != nil {
			t.Fatal(err)
		}
	}
	rows := table.Sample()
	if rows.Len() != len(want) || len(table.Rows) != PackAbove {
		t.Fatalf("%d rows, %d of them plain", rows.Len(), len(table.Rows))
	}
	for i, row := range rows.All() {
		if picked := rows.Pick([]int32{0, int32(i)}).Pick([]int32{1}); !slices.Equal(row, want[i]) || !slices.Equal(picked.At(0), row) {
			t.Fatalf("row %d is %v, not %v", i, row, want[i])
		}
	}
}

func TestTakesOnlyWhatStoreLeaves(t *testing.T) {
	values := []Value{{}, IntValue(127), IntValue(128), IntValue(-1), IntValue(70), UintValue(1), TextValue("a "), TextValue("abcd"), TextValue("\xff"),
		TextValue("中"), TextValue("1"), DecimalValue(decimal.New(15, -1), 1), DecimalValue(decimal.New(-1234, -1), 1)}
	for _, name := range []string{"tinyint", "year", "decimal", "char", "varchar", "varbinary", "date"} {
		for _, text := range []string{"latin1_bin", "utf8mb4_bin"} {
			declared, _ := Dialect{}.ResolveType(syntax.Type{Name: name, Length: 3, Scale: 1}, collation.Named(text))
			for _, v := range values {
				if stored, loss := declared.Store(v); declared.Takes(v) && (stored != v || loss != Intact) {
					t.Errorf("%s takes %s, and stores %s", name, v.SQL(), stored.SQL())
				}
			}
		}
	}
}

// Short numbers take a way round big integers, which must not show.
func TestShortDecimalsAgreeWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 20_000 {
		d, scale := decimal.New(random.Int64()>>random.IntN(64)*int64(1-2*random.IntN(2)), int32(2-random.IntN(24))), random.IntN(22)
		if random.IntN(2) == 0 {
			scale = max(-int(d.Exponent()), 0)
		}
		v, want := DecimalValue(d, scale), d.StringFixed(int32(scale))
		if back, exact := v.Decimal(), decimal.RequireFromString(want); v.Text() != want || !back.Equal(exact) || back.Exponent() != exact.Exponent() {
			t.Fatalf("%s to %d digits is %s, read back as %s", d, scale, v, back)
		}
	}
}
