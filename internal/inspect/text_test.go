package inspect

import (
	"io"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/internal/report"
)

func TestRecordTextCannotActOnATerminal(t *testing.T) {
	t.Parallel()
	w := newWorld(t, shapes)
	w.update(france, fields{"Name": "France\x1b[2J\u202e"})
	before := must(w.Verify(t.Context(), 0))
	w.pass()
	review := must(w.OfUser(t.Context(), agent))
	for name, write := range map[string]func(io.Writer, report.Style) error{
		"explain": w.explain(agent, france).Text, "who": review.Text, "verify": before.Text,
		"history": must(w.History(t.Context(), HistoryQuery{Record: france})).Text,
		"csv":     func(out io.Writer, _ report.Style) error { return review.CSV(out) },
	} {
		var out strings.Builder
		w.check(write(&out, report.Style{All: true}))
		if strings.ContainsAny(out.String(), "\x1b\u202e") || !strings.Contains(out.String(), `France\x1b[2J\u202e`) {
			t.Errorf("%s: got %q, want the name with its controls spelled out", name, out.String())
		}
	}
}
