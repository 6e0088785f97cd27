package planfile

import (
	"strings"
	"testing"
)

func TestNamesCannotReorderALine(t *testing.T) {
	for line, want := range map[string]string{`"Zoë 東京"`: `"Zoë 東京"`, "\"é\u202eb\u009b\"": `"é\u202eb\u009b"`} {
		if got := string(visible([]byte(line))); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAGroupIsDeletedOnlyByALineThatSaysSo(t *testing.T) {
	const text = `{"org": "00D000000000001", "config": "c", "saved": "2026-01-02 03:04", "changes": [{"op": "delete", "object": "Group", "group": "g"}]}`
	var f File
	if err := f.parse([]byte(text)); err != nil || len(f.plan.GroupDeletes) != 1 {
		t.Errorf("got %v and %v, want one group", f.plan.GroupDeletes, err)
	}
	if err := new(File).parse([]byte(strings.Replace(text, "delete", "create", 1))); err == nil {
		t.Error("a line that creates a group was taken to delete it")
	}
}
