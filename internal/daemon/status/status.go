// Package status is what the daemon remembers of its passes. It stays small
// however large they are.
package status

import (
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// MostRecent is how many passes are remembered.
const MostRecent = 48

// State is the daemon's condition in one word.
type State string

// The states. Failing hides Held.
const (
	Starting State = "starting"
	OK       State = "ok"
	Held     State = "held"
	Failing  State = "failing"
)

// Kind is how much a pass looked at.
type Kind string

// The kinds of pass.
const (
	Full  Kind = "full"
	Poll  Kind = "poll"
	Audit Kind = "audit"
)

// Pass sums up one pass.
type Pass struct {
	Kind     Kind
	Started  time.Time
	Duration time.Duration
	report.Summary
	// Error says why the pass could not run or stopped early. Fix may be empty,
	// since most errors name their own.
	Error, Fix string
	// NoProgress is set if the error is only that none of the writes went through.
	NoProgress bool
	// Unread is set if the error kept a full pass or the audit from reading. No poll makes up for that.
	Unread bool
}

// Plus gives a pass with one more step. What is held or failed is as that step left it.
func (p Pass) Plus(step Pass) Pass {
	sum := step
	sum.Kind, sum.Started, sum.Duration = p.Kind, p.Started, step.Ended().Sub(p.Started)
	sum.Create, sum.Update, sum.Delete, sum.APICalls = p.Create+step.Create, p.Update+step.Update, p.Delete+step.Delete, p.APICalls+step.APICalls
	sum.Unchanged = max(step.Unchanged-p.Create-p.Update, 0)
	return sum
}

// Ended gives the time at which the pass was over.
func (p Pass) Ended() time.Time { return p.Started.Add(p.Duration) }

// Written counts the rows that the pass changed.
func (p Pass) Written() int { return p.Create + p.Update + p.Delete }

// Status is a snapshot. Its slices and maps are replaced and never changed, so a
// copy can be read while the daemon goes on.
type Status struct {
	// Org is the org's host name, or empty if only the login knows it.
	Org string
	// Last is the latest pass, a good audit apart. Recent, newest first, leaves out idle ones.
	Last   Pass
	Recent []Pass
	// Unread is the last pass that could not read, until a later one has.
	Unread Pass
	// FirstPass is set until the first pass is over. Polls may overtake it.
	FirstPass bool
	// RunningSince is zero between passes, and NextPoll when polls are off.
	RunningSince, NextFull, NextPoll time.Time
	LastSuccess                      time.Time

	Backlog
	Usage sfclient.Usage
	// ReloadError is set while the config on disk is not the one in use.
	ReloadError string
}

// Backlog is what is still to be written. A pass that could not run leaves it as
// it was.
type Backlog struct {
	Held, Failed, Deferred Rows
	// Stuck counts the deferred rows that do not merely wait for another.
	Stuck int
	// Queued counts the changes that an unfinished pass has yet to send.
	Queued int
	// Holds is oldest first. Hold is all of them as one, and nil if there are none.
	Holds []report.Hold
	Hold  *report.Hold
	// Strays counts the rows that the ledger does not know, and StrayAdvice has a sentence
	// for each object.
	Strays      int
	StrayAdvice []string
	Warnings    []string
	// Names has a key for each Id in the rows whose name has been asked for.
	Names map[mapping.ID]string
}

// Rows is a number of changes, and the first few of them.
type Rows struct {
	Count int
	First []report.Entry
}

// Failure gives the pass whose error stands, or else the latest.
func (s Status) Failure() Pass {
	if s.Last.Error == "" && s.Unread.Error != "" {
		return s.Unread
	}
	return s.Last
}

// State sums up the status.
func (s Status) State() State {
	switch {
	case s.Failure().Error != "" || s.Failed.Count+s.Stuck+s.Strays > 0:
		return Failing
	case s.Hold != nil:
		return Held
	case s.Last.Started.IsZero() || s.FirstPass:
		return Starting
	}
	return OK
}

// Ready reports whether the first pass is over, and the latest ran to its end. Failed rows
// and holds are matters of the org's data, so they do not count against it.
func (s Status) Ready() bool { return !s.Last.Started.IsZero() && !s.FirstPass && s.Last.Error == "" }

// Add records a pass and what it left. It reports whether that was an idle poll or
// audit: one that wrote nothing and brought no news.
func (s *Status) Add(p Pass, left Backlog) (idle bool) {
	// That the audit can read says nothing of polls that fail.
	apart := p.Kind == Audit && p.Error == "" && s.Last.Kind != Audit
	idle = p.Kind != Full && p.Written() == 0 && p.Error == "" && (apart || ((s.Ready() || s.FirstPass) && s.Last.Error == "")) &&
		left.Held.Count == s.Held.Count && left.Failed.Count == s.Failed.Count && left.Deferred.Count == s.Deferred.Count && left.Strays == s.Strays
	if s.Backlog = left; !apart {
		s.Last = p
	}
	switch {
	case p.Unread:
		s.Unread = p
	case p.Kind == Full || (p.Kind == Audit && s.Unread.Kind != Full):
		s.Unread = Pass{}
	}
	if p.Error == "" {
		s.LastSuccess = p.Ended()
	}
	if !idle {
		s.Recent = slices.Concat([]Pass{p}, s.Recent[:min(len(s.Recent), MostRecent-1)])
	}
	return idle
}
