// Package ruletest runs a user's own tests of their rules, offline: it makes one
// pass over an org file on the mock, and asks the mock who can do what.
package ruletest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/inspect"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/internal/textfile"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

const maxOrgBytes = 256 << 20

// Report is the result of all expectations, in the order of their lines.
type Report struct {
	Passed  int      `json:"passed"`
	Failed  int      `json:"failed"`
	Results []Result `json:"results"`
	// Warnings is those of the pass, and the rows that it could not write.
	Warnings []string `json:"warnings"`
}

// Result is an expectation and what the mock said.
type Result struct {
	Expectation
	OK     bool          `json:"ok"`
	User   mapping.ID    `json:"user"`
	Record mapping.ID    `json:"record"`
	Got    inspect.Level `json:"got"`
	// Why explains the access of an expectation that failed.
	Why []string `json:"why,omitempty"`
}

// Run tests the rules of cfg on the org file. An expectation that fails is in the
// Report; an error means that the tests could not be run.
func Run(ctx context.Context, cfg *config.Config, orgFile string, files []string) (*Report, error) {
	r := &run{cfg: cfg, orgFile: orgFile, Report: Report{Warnings: []string{}}}
	var problems []error
	for _, file := range files {
		expectations, err := readFile(file, cfg.Timezone)
		problems = append(problems, err)
		for _, e := range expectations {
			r.Results = append(r.Results, Result{Expectation: e})
		}
	}
	var err error
	r.seed, err = textfile.Read(orgFile, maxOrgBytes)
	if err = errors.Join(append(problems, err)...); err != nil {
		return nil, err
	}
	// Each date gets an org of its own, so the order of the lines does not matter.
	var dates []time.Time
	byDate := map[time.Time][]*Result{}
	for i := range r.Results {
		now := r.Results[i].now
		if byDate[now] == nil {
			dates = append(dates, now)
		}
		byDate[now] = append(byDate[now], &r.Results[i])
	}
	for _, now := range dates {
		if err := r.on(ctx, cmp.Or(now, time.Now()), byDate[now]); err != nil {
			return nil, err
		}
	}
	return &r.Report, nil
}

type run struct {
	Report
	cfg     *config.Config
	orgFile string
	seed    []byte
}

// on fills in the results of one date.
func (r *run) on(ctx context.Context, date time.Time, results []*Result) (err error) {
	now := func() time.Time { return date }
	mock, err := mocksf.New(mocksf.Options{Seed: r.seed, Now: now})
	if err != nil {
		return fmt.Errorf("%s: %w", r.orgFile, err)
	}
	stateDir, err := os.MkdirTemp("", "syncd-test-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(stateDir)) }()
	e, err := sandbox(ctx, *r.cfg, mock, stateDir, now)
	if err != nil {
		return fmt.Errorf("the pass over %s: %w", r.orgFile, err)
	}
	keys, err := resolve(ctx, e, results)
	if err != nil {
		return err
	}
	pass, err := e.Run(ctx, reconcile.Request{})
	if err != nil {
		return fmt.Errorf("the pass over %s: %w%s", r.orgFile, err, mocksLimit(err))
	}
	r.warn(pass)
	verdicts, err := e.Org.Verdicts(ctx, keys)
	if err != nil {
		return err
	}
	for i, result := range results {
		result.Got = inspect.Level(verdicts[keys[i]])
		if result.OK = meets(result.Got, result.Want); result.OK {
			r.Passed++
			continue
		}
		r.Failed++
		if result.Why, err = why(ctx, e, result); err != nil {
			return err
		}
	}
	return nil
}

var lacking = regexp.MustCompile(`has no (?:object|field|relationship) (\w+) that this user can read`)

// mocksLimit gives a line about the standard objects and fields that preflight did not find.
func mocksLimit(err error) string {
	var names []string
	for _, match := range lacking.FindAllStringSubmatch(err.Error(), -1) {
		if !strings.Contains(match[1], "__") && !slices.Contains(names, match[1]) {
			names = append(names, match[1])
		}
	}
	if names == nil {
		return ""
	}
	return "\nIf Salesforce has " + strings.Join(names, " and ") + `, this is a limit of the mock org and not your mistake: ` +
		`declare what is missing under "objects" in the org file, or make that file with "syncd snapshot"`
}

func why(ctx context.Context, e *engine.Engine, result *Result) (lines []string, err error) {
	explanation, err := inspect.New(e).Explain(ctx, result.User.String(), result.Record.String())
	if err != nil {
		return nil, result.locate(err)
	}
	for _, a := range slices.Concat(explanation.Grants, explanation.Elsewhere) {
		lines = append(lines, a.Text)
	}
	if result.Got.Shared() < result.Want.Shared() {
		for _, obstacle := range explanation.WhyNot {
			lines = append(lines, obstacle.Text)
		}
	}
	return lines, nil
}

// meets counts anything above Edit as Edit, so that an owner "has Edit".
func meets(got, want inspect.Level) bool {
	return got == want || (want == inspect.Edit && got.Shared() == config.Edit)
}

// resolve finds each line's user and record, and reports all that it cannot.
func resolve(ctx context.Context, e *engine.Engine, results []*Result) (keys []mapping.Key, err error) {
	records, err := readCatalogue(ctx, e.Client)
	if err != nil {
		return nil, err
	}
	var problems []error
	for _, result := range results {
		if result.User, err = e.Org.FindUser(ctx, result.user); err != nil {
			problems = append(problems, result.locate(err))
		}
		if result.Record, err = records.find(result.object, result.record); err != nil {
			problems = append(problems, result.locate(err))
		}
		keys = append(keys, mapping.Key{Record: result.Record, Grantee: result.User})
	}
	return keys, errors.Join(problems...)
}

func (r *run) warn(pass *engine.Pass) {
	warnings := slices.Clone(pass.Warnings)
	for e := range report.Entries(pass, reconcile.Failed) {
		warnings = append(warnings, fmt.Sprintf("the org refused to %s the row of %s on %s %s: %s: %s", e.Op, e.Grantee, e.Object, e.Record, e.Cause, e.Message))
	}
	for _, warning := range warnings {
		if !slices.Contains(r.Warnings, warning) {
			r.Warnings = append(r.Warnings, warning)
		}
	}
}
