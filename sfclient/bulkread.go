package sfclient

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
)

// bulkPageRows keeps a page of share rows near 10 MB.
const bulkPageRows = 100_000

// bulkFailure marks a read that Bulk could not make, though REST might.
type bulkFailure struct{ error }

func (r *reader) bulkAllowed() bool {
	q := r.query
	_, refused := r.client.noBulkQuery.Load(strings.ToLower(q.Object))
	return q.BulkAbove > 0 && len(q.Fields) > 0 && !refused
}

// readBulk reads the rows that are left through a job. counted is how many REST
// found, or 0 if it could not tell. The first REST page stays as it is, so that
// REST can go on from there.
func (r *reader) readBulk(ctx context.Context, counted int) error {
	c, q := r.client, r.query
	// ORDER BY would keep Salesforce from splitting the job.
	q.ByID, q.Where = false, q.whereAfter(cmp.Or(r.last, q.After))
	fail := func(err error) error {
		if ctx.Err() != nil || errors.Is(err, ErrReserve) || errors.Is(err, ErrDailyLimit) {
			return err
		}
		return bulkFailure{err}
	}

	j, err := c.createJob(ctx, "query", jobSpec{Operation: q.operation(), Query: q.SOQL()})
	if err != nil {
		// Other refusals, such as Bulk's own daily limit, pass.
		if hasCode(err, "INVALIDENTITY") {
			c.noBulkQuery.Store(strings.ToLower(q.Object), true)
		}
		return fail(err)
	}
	info, err := j.wait(ctx)
	if err != nil {
		j.abandon(ctx)
		return fail(err)
	}
	if info.State != jobComplete {
		return fail(fmt.Errorf("job %s ended as %s: %s", j.id, info.State, info.ErrorMessage))
	}

	total := counted
	if info.Processed != nil {
		total = *info.Processed
	}
	r.start(total)
	var p page
	var empty emptyRun
	for !p.done && r.rows <= total {
		if err := empty.add(p.rows); err != nil {
			return fail(err)
		}
		if err := j.loadResults(ctx, &p, q.Fields); err != nil {
			return fail(err)
		}
		if err := r.deliver(p.values); err != nil {
			return err
		}
	}
	if err := r.confirmBulk(ctx, q, total, counted); err != nil {
		return fail(err)
	}
	return nil
}

// confirmBulk checks the rows against the job's own count and against REST's.
func (r *reader) confirmBulk(ctx context.Context, q Query, total, counted int) error {
	if r.rows != total {
		return fmt.Errorf("the job gave %d of %d rows", r.rows, total)
	}
	if r.rows >= counted {
		return nil
	}
	now, err := r.client.count(ctx, q)
	if err == nil && now > r.rows {
		return fmt.Errorf("the job gave %d rows, and REST counts %d", r.rows, now)
	}
	return err
}

// loadResults replaces p with the page after it. p.next holds the locator.
func (j *job) loadResults(ctx context.Context, p *page, fields []string) error {
	path := j.path + "/results?maxRecords=" + strconv.Itoa(bulkPageRows)
	if p.next != "" {
		path += "&locator=" + url.QueryEscape(p.next)
	}
	return j.client.fetch(ctx, request{path: path, header: acceptCSV()}, func(r *reply) error {
		*p = page{values: p.values[:0], next: r.header.Get("Sforce-Locator")}
		if p.next == "" {
			return errors.New("the reply lacks the Sforce-Locator header")
		}
		p.done = p.next == "null"
		err := scanCSV(r.body.Bytes(), fields, func(row []string) {
			p.values = append(p.values, row...)
			p.rows++
		})
		if want := r.header.Get("Sforce-NumberOfRecords"); err == nil && want != "" && want != strconv.Itoa(p.rows) {
			return brokenf("the reply has %d of %s rows", p.rows, want)
		}
		return err
	})
}
