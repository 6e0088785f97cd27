// Package reconcile makes an org's share rows equal to the desired ones.
//
// A pass flows one way:
//
//	read → derive → diff → gate → order → write
//
// This package reads, over the Org and Ledger interfaces, and hands each stage's values to
// the next. The stages are packages of their own: mapping, and diff, gate, order and write
// under internal. Only the last does I/O.
//
// Two rules make a crash at any point harmless. Every write's intent is in the
// ledger before it is sent, and every pass settles the ledger against the rows
// it reads before it decides anything.
package reconcile

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/gate"
	"github.com/syncd-sharing/syncd/internal/order"
	"github.com/syncd-sharing/syncd/internal/sharesource"
	"github.com/syncd-sharing/syncd/internal/write"
	"github.com/syncd-sharing/syncd/mapping"
)

// Syncer runs passes over one org, one at a time. Between passes it keeps what a
// poll needs.
type Syncer struct {
	cfg  *config.Config
	org  Org
	now  func() time.Time
	last *memory
}

// New returns a Syncer that tells the time by now.
func New(cfg *config.Config, org Org, now func() time.Time) *Syncer {
	return &Syncer{cfg: cfg, org: org, now: now}
}

// pass is one run of a Syncer: what it has read, which the stages get as values.
type pass struct {
	Request
	cfg    *config.Config
	org    Org
	ledger Ledger
	now    time.Time
	clock  func() time.Time

	notes   Notes
	facts   *Facts
	desired *mapping.Result
	// sourceParts says how much of each source that is a share row is not ours.
	sourceParts map[mapping.ID]sharesource.Part
	// managed is the groups that are ours, and former those of them that are not wanted.
	managed diff.Groups
	former  []mapping.ManagedGroup
	scope   scope
	// touched is the records that a poll has found changed.
	touched map[mapping.ID]bool
	// census covers all rows, also those that a poll does not read.
	census map[mapping.Table]diff.Census

	result Result
}

// work is the changes of a pass, once it is decided which go ahead and in what order.
type work struct {
	plans    []*diff.Plan
	groups   []*GroupChange
	schedule *order.Schedule
	checked  gate.Checked
}

// Run makes one pass. With an error and no Result, nothing was written. With
// both, the ledger failed on the way and the Result says how far the pass got.
func (s *Syncer) Run(ctx context.Context, ledger Ledger, req Request) (*Result, error) {
	if req.Poll && s.last != nil {
		if result, err := s.poll(ctx, ledger, req); !errors.Is(err, ErrStale) {
			return result, err
		}
	}
	// The old memory goes first, so that two are never held at once.
	s.last = nil
	p, err := s.begin(ctx, ledger, req)
	if err != nil {
		return nil, err
	}
	if err := p.survey(ctx); err != nil {
		return nil, err
	}
	plans, err := p.compare(ctx)
	if err != nil {
		return nil, err
	}
	p.warnOfLostNames()
	p.takeCensus(nil, plans)
	w, err := p.decide(ctx, plans)
	if err != nil {
		return nil, err
	}
	return s.conclude(ctx, p, w)
}

func (s *Syncer) begin(ctx context.Context, ledger Ledger, req Request) (*pass, error) {
	p := &pass{Request: req, cfg: s.cfg, org: s.org, ledger: ledger, now: s.now(), clock: s.now}
	var err error
	if p.notes, err = ledger.Notes(ctx); err != nil {
		return nil, err
	}
	return p, p.finishJobs(ctx)
}

// decide works out what the changes wait for, and which of them go ahead.
func (p *pass) decide(ctx context.Context, plans []*diff.Plan) (w work, err error) {
	w.plans = plans
	w.schedule = order.New(order.Input{
		Plans: plans, Groups: p.managed, Tables: slices.Collect(maps.Keys(p.desired.Shares)),
		Wanted: func(table mapping.Table) iter.Seq[mapping.Share] { return slices.Values(p.desired.Shares[table]) },
	})
	p.narrow(plans, w.schedule)
	if w.groups, err = p.planGroups(ctx, plans); err != nil {
		return w, err
	}
	if w.checked, err = p.check(plans); err != nil {
		return w, err
	}
	w.schedule.AwaitInstead(w.checked.Raises)
	for _, plan := range plans {
		plan.TakesOver = p.result.Hold == nil && !p.NoRevoke && !p.Only.Narrows()
	}
	return w, nil
}

// conclude writes the work, unless the pass is a dry run.
func (s *Syncer) conclude(ctx context.Context, p *pass, w work) (*Result, error) {
	if p.DryRun {
		p.reviewSkips(ctx, w.plans)
		p.result.WriteCalls = write.Estimate(w.plans, len(w.groups), p.cfg.Limits, p.notes.Pace)
		return p.finish(w), nil
	}
	err := p.apply(ctx, w)
	result := p.finish(w)
	if s.last = nil; err == nil && p.Patient && s.cfg.Poll > 0 && !p.Only.Narrows() {
		s.last = p.remember(result)
	}
	return result, err
}

func (p *pass) warn(format string, args ...any) {
	p.result.Warnings = append(p.result.Warnings, fmt.Sprintf(format, args...))
}

// finish tidies the work into the result.
func (p *pass) finish(w work) *Result {
	result := p.result
	for _, plan := range w.plans {
		plan.Changes = slices.DeleteFunc(plan.Changes, func(c *Change) bool { return !diff.Reported(c.Status) })
		plan.Sort()
		result.Tables = append(result.Tables, &TablePlan{plan.Table, plan.Changes, plan.Unchanged})
	}
	result.Groups = slices.DeleteFunc(w.groups, func(g *GroupChange) bool { return !diff.Reported(g.Status) })
	result.Skipped = p.desired.Skipped
	result.Warnings = append(slices.Clone(p.facts.Warnings), result.Warnings...)
	return &result
}
