package report

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// skip is mapping.Skip with its JSON names.
type skip struct {
	Cause   mapping.Cause `json:"cause"`
	Rule    string        `json:"rule"`
	Source  mapping.ID    `json:"source"`
	Object  string        `json:"object,omitempty"`
	Record  mapping.ID    `json:"record,omitzero"`
	Grantee mapping.ID    `json:"grantee,omitzero"`
	Value   string        `json:"value,omitempty"`
}

// skips yields what the rules skipped, then what Salesforce excused.
func skips(pass *engine.Pass) iter.Seq[skip] {
	return func(yield func(skip) bool) {
		for _, s := range pass.Skipped {
			if !yield(skip(s)) {
				return
			}
		}
		for e := range Entries(pass, reconcile.Skipped) {
			if !yield(skip{mapping.Cause(e.Cause), strings.Join(e.Rules, ","), e.Source, e.Object, e.Record, e.Grantee, ""}) {
				return
			}
		}
	}
}

type stop struct {
	Cause   string `json:"cause"`
	Message string `json:"message"`
}

// JSON writes a pass as one object. The lists are streamed, one entry to a line,
// since they can have millions.
func JSON(out io.Writer, pass *engine.Pass, approve ApproveCommand) error {
	w := &jsonWriter{Writer: bufio.NewWriter(out)}
	w.member("{", "format", Format)
	w.member(",", "digest", pass.Digest)
	w.member(",\n ", "summary", Summarize(pass))
	if pass.DryRun && pass.NoLedger {
		w.member(",\n ", "no_ledger", true)
	}
	if pass.Hold != nil {
		w.member(",\n ", "hold", HoldOf(pass, *pass.Hold, approve))
		w.member(",\n ", "holds", HoldsOf(pass, approve))
	}
	if pass.Halt != nil {
		w.member(",\n ", "stopped", stop{pass.Halt.Code, pass.Halt.Message})
	}
	writeList(w, "changes", Entries(pass, reconcile.Done))
	writeList(w, "held", Entries(pass, reconcile.Held))
	writeList(w, "failed", Entries(pass, reconcile.Failed))
	writeList(w, "deferred", Entries(pass, reconcile.Deferred))
	writeList(w, "skipped", skips(pass))
	writeList(w, "warnings", slices.Values(Warnings(pass)))
	w.text("}\n")
	return cmp.Or(w.err, w.Flush())
}

type jsonWriter struct {
	*bufio.Writer
	err error
}

// text leaves any error to Flush.
func (w *jsonWriter) text(text string) { _, _ = w.WriteString(text) }

func (w *jsonWriter) value(value any) {
	data, err := json.Marshal(value)
	w.err = cmp.Or(w.err, err)
	w.text(string(data))
}

func (w *jsonWriter) member(before, name string, value any) {
	w.text(before + `"` + name + `":`)
	w.value(value)
}

func writeList[T any](w *jsonWriter, name string, items iter.Seq[T]) {
	w.text(",\n \"" + name + `":[`)
	before := "\n  "
	for item := range items {
		w.text(before)
		w.value(item)
		before = ",\n  "
	}
	w.text("]")
}
