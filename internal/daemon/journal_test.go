package daemon

import (
	"testing"

	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/syncd-sharing/syncd/internal/daemon/status"
)

func TestNoticesAreBoundedForEachPass(t *testing.T) {
	log, logged := logtest.NewNullLogger()
	j := newJournal(log)
	for range 2 {
		for range 100 {
			j.notice("trying again:\n  level=error \x1b[2J")
		}
		j.passed(status.Pass{}, status.Status{}, true)
	}
	if got := len(logged.AllEntries()); got != 2*mostNotices {
		t.Errorf("got %d lines, want %d", got, 2*mostNotices)
	}
	if got, want := logged.LastEntry().Data["detail"], `trying again: | level=error \x1b[2J`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
