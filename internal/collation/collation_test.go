package collation

import (
	"bytes"
	"io/fs"
	"strings"
	"testing"
)

func TestCompare(t *testing.T) {
	for _, c := range []struct {
		collation, a, b string
		want            int
	}{
		{"utf8mb4_general_ci", "a", "A", 0},
		{"utf8mb4_general_ci", "é", "E", 0},
		{"utf8mb4_general_ci", "a ", "a", 0},
		{"utf8mb4_general_ci", "a\t", "a", -1},
		{"utf8mb4_general_ci", "ß", "s", 0},
		{"utf8mb4_general_ci", "😀", "😁", 0},
		{"utf8mb4_0900_ai_ci", "ß", "ss", 0},
		{"utf8mb4_0900_ai_ci", "a ", "a", 1},
		{"utf8mb4_0900_as_cs", "a", "A", -1},
		{"utf8mb4_uca1400_ai_ci", "a ", "Á", 0},
		{"utf8mb4_bin", "B", "a", -1},
		{"utf8mb4_general_ci", "张", "李", -1},
		{"gbk_chinese_ci", "张", "李", 1},
		{"latin1_swedish_ci", "å", "z", 1},
		{"binary", "a", "a\x00", -1},
	} {
		if got := Named(c.collation).Compare(c.a, c.b); got != c.want {
			t.Errorf("%s: %q against %q is %d, want %d", c.collation, c.a, c.b, got, c.want)
		}
	}
}

func TestCompareAgreesWithKeys(t *testing.T) {
	texts := []string{"", " ", "a", "A", "a ", "a\t", "a b", "a-", "ab", "aB", "a_", "a~", "a\x7f", "é1", "e2", "É!", "ß", "ss0", "张a",
		"张B"}
	for _, name := range []string{"utf8mb4_general_ci", "utf8mb4_0900_as_cs", "utf8mb4_uca1400_ai_ci", "latin1_swedish_ci",
		"utf8mb4_unicode_ci"} {
		c := Named(name)
		for _, a := range texts {
			for _, b := range texts {
				if got, want := c.Compare(a, b), bytes.Compare(c.AppendKey(nil, a), c.AppendKey(nil, b)); got != want {
					t.Errorf("%s: %q against %q is %d, and their keys %d", name, a, b, got, want)
				}
			}
		}
	}
}

func TestUnmeasuredCollationIsNotKnown(t *testing.T) {
	if Named("utf8mb4_czech_ci").Known() || !Named("utf8_general_ci").Known() {
		t.Error("only measured collations are known")
	}
}

func TestEveryTableDecodes(t *testing.T) {
	entries, err := fs.ReadDir(files, "weights")
	if err != nil || len(entries) == 0 {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if weights := decode(strings.TrimSuffix(entry.Name(), ".gz"), Measured); len(weights[' ']) == 0 {
			t.Errorf("%s gives the space no weight", entry.Name())
		}
	}
}
