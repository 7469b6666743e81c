package schema

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"lockscope/internal/collation"
	"lockscope/internal/syntax"
)

// Indexes sort by key bytes and conditions compare values, so a search is right only if the two agree.
func TestKeysSortAsValuesDo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	number := func() string { return fmt.Sprintf("%d.%d", random.IntN(41)-20, random.IntN(4)*25) }
	date := func() string {
		return fmt.Sprintf("%d-0%d-1%d 0%[3]d:00:00", 1968+random.IntN(4), 1+random.IntN(2), random.IntN(2))
	}
	text := func() (s string) {
		letters := []rune("aAbé \t中\x00")
		for range random.IntN(4) {
			s += string(letters[random.IntN(len(letters))])
		}
		return s
	}
	for _, c := range []struct {
		declared  syntax.Type
		collation string
		draw      func() string
	}{
		{syntax.Type{Name: "bigint"}, "binary", number},
		{syntax.Type{Name: "decimal", Length: 6, Scale: 2}, "binary", number},
		{syntax.Type{Name: "double"}, "binary", number},
		{syntax.Type{Name: "datetime"}, "binary", date},
		{syntax.Type{Name: "varbinary", Length: 12}, "binary", text},
		{syntax.Type{Name: "varchar", Length: 4}, "utf8mb4_general_ci", text},
		{syntax.Type{Name: "varchar", Length: 4}, "utf8mb4_0900_ai_ci", text},
		{syntax.Type{Name: "varchar", Length: 4}, "utf8mb4_bin", text},
	} {
		typ, ok := Dialect{}.ResolveType(c.declared, collation.Named(c.collation))
		if !ok {
			t.Fatalf("no type %s", c.declared.Name)
		}
		values := []Value{{}}
		for range 40 {
			v, _ := typ.Store(TextValue(c.draw()))
			values = append(values, v)
		}
		for _, a := range values {
			for _, b := range values {
				x, y := typ.AppendKey(nil, a), typ.AppendKey(nil, b)
				if want := Order(a, b, typ.Collation); bytes.Compare(x, y) != want || want != 0 && bytes.HasPrefix(x, y) {
					t.Fatalf("%s %s: %s against %s is %d, but their keys are %x and %x", c.declared.Name, c.collation, a.SQL(), b.SQL(),
						want, x, y)
				}
			}
		}
	}
}
