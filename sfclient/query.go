package sfclient

import (
	"context"
	"errors"
	"net/http"
)

// maxPath leaves room for the headers in Salesforce's 16,384 bytes.
const maxPath = 13000

// noReplyError marks a query that was sent and got no whole reply in time.
type noReplyError struct{ error }

func (e noReplyError) Unwrap() error { return e.error }

func (noReplyError) Is(target error) bool { return target == ErrQueryTimeout }

// partError says which of several requests in a call failed.
type partError struct {
	error
	index int
}

func (e partError) Unwrap() error { return e.error }

// query fetches one page. use may see its body more than once, and must not keep it.
func (c *Client) query(ctx context.Context, path string, use func(body []byte) error) error {
	if len(path) > maxPath {
		return c.queryTogether(ctx, []string{path}, func(_ int, o outcome) error {
			if o.err != nil {
				return o.err
			}
			return use(o.body)
		})
	}
	return c.retryQuery(ctx, func() error {
		return c.send(ctx, request{path: path}, func(r *reply) error { return use(r.body.Bytes()) })
	})
}

// queryTogether fetches up to maxHeavy pages in one call. use may see a page's
// outcome more than once.
func (c *Client) queryTogether(ctx context.Context, paths []string, use func(i int, o outcome) error) error {
	requests := make([]request, len(paths))
	for i, path := range paths {
		requests[i] = request{method: http.MethodGet, path: path}
	}
	return c.retryQuery(ctx, func() error {
		outcomes, err := c.composite(ctx, requests, false)
		for i, o := range outcomes {
			if err := use(i, o); err != nil {
				return partError{err, i}
			}
		}
		return err
	})
}

// retryQuery retries all that may pass but a time-out, which the same query
// would most likely meet again. A slow login or connection is not the query's.
func (c *Client) retryQuery(ctx context.Context, try func() error) error {
	return c.retry(ctx, func(err error) bool { return transient(err) && !timedOut(err) }, func() error {
		err := try()
		_, unsent := errors.AsType[unsentError](err)
		if errors.Is(err, context.DeadlineExceeded) && !unsent && ctx.Err() == nil {
			return noReplyError{err}
		}
		return err
	})
}
