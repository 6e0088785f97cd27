package mapping

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestParseID(t *testing.T) {
	for text, want := range map[string]string{
		"001B000001Lp1G2":    "001B000001Lp1G2IAJ",
		"001B000001Lp1G2IAJ": "001B000001Lp1G2IAJ",
		"001b000001lp1g2iaj": "001B000001Lp1G2IAJ", // as a spreadsheet may leave it
		"001B000001LP1G2IAJ": "001B000001Lp1G2IAJ",
		"001b000001lp1g2":    "001b000001lp1g2AAA", // another record
		"":                   "",
	} {
		if id, err := ParseID(text); err != nil || id.String() != want {
			t.Errorf("ParseID(%q) = %v, %v; want %s", text, id, err, want)
		}
	}
	for _, text := range []string{"001", "001B000001Lp1G2I", "001B000001Lp1G-", "001B000001Lp1G2IA9", "001B000001Lp1G2BAJ", "00G~00000000000", "001B000001Lp1 2"} {
		if id, err := ParseID(text); err == nil {
			t.Errorf("ParseID(%q) = %v, want an error", text, id)
		}
	}
}

func TestIDsSortAsTheirText(t *testing.T) {
	texts := rapid.StringMatching(`[0-9A-Za-z]{15}`)
	rapid.Check(t, func(t *rapid.T) {
		a, b := texts.Draw(t, "a"), texts.Draw(t, "b")
		x, _ := ParseID(a)
		y, _ := ParseID(b)
		if long, _ := ParseID(x.String()); long != x || x.String()[:15] != a || x.IsPending() {
			t.Fatalf("%s came back as %s", a, x)
		}
		if x.Compare(y) != strings.Compare(a, b) {
			t.Fatalf("%s and %s sort unlike their text", a, b)
		}
	})
}

func TestAnIDComesBackFromItsBytes(t *testing.T) {
	for _, text := range []string{"", "001B000001Lp1G2IAJ", "zzzzzzzzzzzzzzz"} {
		id, _ := ParseID(text)
		data, _ := id.AppendBinary(nil)
		var got ID
		if err := got.UnmarshalBinary(data); err != nil || got != id {
			t.Errorf("%q came back as %v, %v", text, got, err)
		}
		if got.UnmarshalBinary(data[1:]) == nil || got.UnmarshalBinary(append([]byte{0xff}, data[1:]...)) == nil {
			t.Errorf("%q: other bytes were taken for an Id", text)
		}
	}
}
