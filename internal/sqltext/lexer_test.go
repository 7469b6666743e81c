package sqltext

import (
	"math/rand/v2"
	"testing"
)

func TestItemAgreesWithNext(t *testing.T) {
	const characters = "01.''\\ ,,)ae-\"\n"
	random, taken := rand.New(rand.NewPCG(1, 2)), 0
	for range 200_000 {
		text := make([]byte, random.IntN(8))
		for i := range text {
			text[i] = characters[random.IntN(len(characters))]
		}
		quick, slow := Lexer{Text: string(text)}, Lexer{Text: string(text)}
		if kind, value, last := quick.Item(); kind != End {
			taken++
			if item, after := slow.Next(), slow.Next(); item.Kind != kind || item.Value() != value || !after.Is(",", ")") || after.Is(")") != last {
				t.Fatalf("%q gives %q, and as a token %q", text, value, item.Text)
			}
		}
		if quick != slow {
			t.Fatalf("%q is read up to %d, not %d", text, quick.Offset, slow.Offset)
		}
	}
	if taken == 0 {
		t.Error("no item was read")
	}
}
