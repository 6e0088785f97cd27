package plain

import "testing"

func TestText(t *testing.T) {
	for text, want := range map[string]string{
		"Société Générale 東京": "Société Générale 東京",
		"Acme\x1b[2J":         `Acme\x1b[2J`,
		"one\r\ntwo":          `one\r\ntwo`,
		"a\u202eb\u009b":      `a\u202eb\u009b`,
		"raw\x9b":             `raw\ufffd`,
	} {
		if got := Text(text); got != want {
			t.Errorf("Text(%q) = %q, want %q", text, got, want)
		}
	}
	if got := Lines("a\x07\nb"); got != "a\\a\nb" {
		t.Errorf("Lines gave %q", got)
	}
}

func TestCell(t *testing.T) {
	for text, want := range map[string]string{
		"Smith-Jones + Co": "Smith-Jones + Co",
		"=1+1":             "'=1+1",
		"+1":               "'+1",
		"-1":               "'-1",
		"@SUM(A1)":         "'@SUM(A1)",
		"  =1":             "'  =1",
		"\u200b＝1":         "'\u200b＝1",
		"\t=1":             `\t=1`,
		"a\r\n=1":          `a\r\n=1`,
		`a;=1;"=2`:         `a;'=1;'"=2`,
	} {
		if got := Cell(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
