// Package planfile saves a plan for people to review, and reads it back to be made.
//
// The file is JSON with one change on each line, so that a pull request shows it well.
package planfile

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"
	"unicode/utf16"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/internal/review"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// head is all of a file but its changes.
type head struct {
	Format int        `json:"format"`
	Org    mapping.ID `json:"org"`
	// Config is the Fingerprint.
	Config string    `json:"config"`
	Saved  time.Time `json:"saved"`
	// Summary is for the reviewer, and is not read back.
	Summary []string `json:"summary"`
}

// Fingerprint stands for all in a config that decides which rows are due. Logins, limits and
// the layout of the file are no part of it, since they differ from a laptop to a server.
func Fingerprint(cfg *config.Config) string {
	rules := slices.Clone(cfg.Rules)
	for i := range rules {
		rules[i].Line, rules[i].KeyLines, rules[i].Share = 0, nil, slices.Clone(rules[i].Share)
		for j := range rules[i].Share {
			rules[i].Share[j].Line = 0
		}
	}
	slices.SortFunc(rules, func(a, b config.Rule) int { return cmp.Compare(a.Name, b.Name) })
	hash := sha256.New()
	// These are plain values, and a hash cannot fail to write.
	_ = json.NewEncoder(hash).Encode(struct {
		Rules     []config.Rule
		Exclusive bool
		Timezone  string
	}{rules, cfg.Exclusive, cfg.Timezone.String()})
	return hex.EncodeToString(hash.Sum(nil)[:16])
}

// visible escapes the characters of a line of JSON that would hide or reorder what a reviewer reads.
func visible(line []byte) []byte {
	if text := string(line); plain.Text(text) == text {
		return line
	}
	var out []byte
	for _, r := range string(line) {
		if text := string(r); plain.Text(text) == text {
			out = append(out, text...)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			out = fmt.Appendf(out, `\u%04x`, unit)
		}
	}
	return out
}

// Write saves a dry run's changes, the held ones included. It gives their number.
func Write(out io.Writer, pass *engine.Pass, fingerprint string, namer report.Namer) (n int, err error) {
	changes := review.OfPlan(pass.Result)
	h := head{report.Format, pass.Org, fingerprint, pass.Started.UTC().Truncate(time.Second), append(report.Doubts(pass), changes.Total().Sentence())}
	for _, t := range changes.ByRule() {
		h.Summary = append(h.Summary, cmp.Or(t.Rule, "no rule")+": "+t.Sentence())
	}
	data, err := json.MarshalIndent(h, "", " ")
	w := bufio.NewWriter(out)
	_, _ = fmt.Fprintf(w, "%s,\n \"changes\": [", data[:max(len(data)-len("\n}"), 0)]) // Flush gives any error.
	names := namer.NamesOf(report.EntriesOf(changes))
	line := func(e report.Entry) {
		data, lineErr := json.Marshal(struct {
			Action  string `json:"change"`
			Grantee string `json:"grantee_name,omitempty"`
			Record  string `json:"record_name,omitempty"`
			report.Entry
		}{e.Action(), names[e.Grantee], names[e.Record], e})
		_, _ = fmt.Fprintf(w, "%s\n  %s", ","[:min(n, 1)], visible(data))
		n, err = n+1, cmp.Or(err, lineErr)
	}
	for e := range report.EntriesOf(changes) {
		line(e)
	}
	// Salesforce has refused these before, and a pass tries them again.
	for _, status := range []reconcile.Status{reconcile.Failed, reconcile.Skipped} {
		for e := range report.Entries(pass, status) {
			line(e)
		}
	}
	for _, g := range pass.Groups {
		if g.Op == reconcile.Delete {
			line(report.Entry{Op: g.Op.String(), Object: "Group", Record: g.ID, Group: g.DeveloperName, Rules: []string{g.Rule}, Access: report.Access{Level: g.Level}})
		}
	}
	_, _ = w.WriteString("\n ]\n}\n")
	return n, cmp.Or(err, w.Flush())
}
