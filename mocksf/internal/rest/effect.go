package rest

import (
	"bytes"
	"encoding/csv"
	"iter"
	"net/http"
	"strings"

	"github.com/syncd-sharing/syncd/mocksf/internal/platform"
	"github.com/syncd-sharing/syncd/mocksf/internal/query"
	"github.com/syncd-sharing/syncd/mocksf/internal/sfid"
)

// Effect is what a request sets out to do.
type Effect uint8

// The effects.
const (
	Queries     Effect = 1 << iota
	Continues          // fetches a later page
	Writes             // changes something, if only a Bulk job
	WritesRows         // changes records
	Batches            // has one result for each of its parts
	Synchronous        // queries or changes records while the client waits, unlike a Bulk job
)

// Effect tells what the request will do if it is accepted.
func (r *Request) Effect() Effect {
	switch {
	case r.isQuery() && len(r.path) > 1:
		return Queries | Continues | Synchronous
	case r.isQuery():
		return Queries | Synchronous
	case r.under("jobs", "query"):
		return Queries
	case r.method == http.MethodGet:
		return 0
	case r.at("composite"):
		effect := Batches
		for sub := range r.parts() {
			effect |= sub.Effect()
		}
		return effect
	case r.at("composite", "sobjects"):
		return Writes | WritesRows | Batches | Synchronous
	case r.under("jobs") && r.method == http.MethodPatch:
		return Writes | WritesRows
	case r.under("jobs"):
		return Writes
	}
	return Writes | WritesRows | Synchronous
}

// parts yields those parts of a composite call that can be run.
func (r *Request) parts() iter.Seq[*Request] {
	return func(yield func(*Request) bool) {
		for _, part := range r.body.GetArray("compositeRequest") {
			if sub, err := r.subrequest(part); err == nil && !sub.at("composite") && !yield(sub) {
				return
			}
		}
	}
}

// RowsToWrite tells how many rows the request will write if all are accepted.
func (s *Server) RowsToWrite(r *Request) (rows int) {
	switch {
	case r.at("jobs", "ingest", "*"):
		return s.jobRowsToWrite(r)
	case r.under("jobs"), !r.changesRows():
		return 0
	case r.at("composite"):
		for sub := range r.parts() {
			rows += s.RowsToWrite(sub)
		}
		return rows
	case r.at("composite", "sobjects") && r.method == http.MethodDelete:
		return len(r.ids())
	case r.at("composite", "sobjects"):
		return len(r.body.GetArray("records"))
	}
	return 1
}

// LargestResult tells how many rows the request's largest query finds or
// counts, in all its pages. Bulk jobs and queries that will be refused give 0.
func (s *Server) LargestResult(as *platform.Session, r *Request) (rows int) {
	switch {
	case r.at("composite"):
		for sub := range r.parts() {
			rows = max(rows, s.LargestResult(as, sub))
		}
	case r.isQuery() && len(r.path) > 1:
		id, _, _ := strings.Cut(r.path[1], "-")
		if cur := s.cursors.byID[id]; cur != nil {
			rows = cur.Total
		}
	case r.isQuery():
		if res, err := query.Run(as, r.params.Get("q"), r.scope()); err == nil {
			rows = res.Total
		}
	}
	return rows
}

func (r *Request) changesRows() bool { return r.Effect()&WritesRows != 0 }

// jobRowsToWrite counts an upload for the call that closes its job and, if the
// job is slow, for the status checks until its rows are written.
func (s *Server) jobRowsToWrite(r *Request) int {
	id, _ := sfid.Parse(r.path[2])
	j := s.jobs[id.String()]
	if j == nil || j.worked {
		return 0
	}
	if closes := text(r.body, "state") == stateQueued; !closes && (r.method != http.MethodGet || !j.active()) {
		return 0
	}
	lines, _ := csv.NewReader(bytes.NewReader(j.upload)).ReadAll() // a file that does not parse writes nothing
	return max(len(lines)-1, 0)
}
