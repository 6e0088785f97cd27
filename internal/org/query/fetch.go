package query

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/sfclient"
)

// Gather makes a query collect its rows.
func Gather(q sfclient.Query, rows *[][]string) sfclient.Query {
	q.Start = func(int) { *rows = nil }
	q.Row = func(values []string) error {
		*rows = append(*rows, slices.Clone(values))
		return nil
	}
	return q
}

// Into makes a query collect its rows, decoded.
func Into[T any](q sfclient.Query, into *[]T, decode func(*Row) T) sfclient.Query {
	q.Start = func(total int) { *into = make([]T, 0, total) }
	q.Row = func(values []string) error {
		r := Row{Values: values}
		*into = append(*into, decode(&r))
		return r.Err
	}
	return q
}

// Fetch runs one small query for each condition, and decodes all their rows. A
// limit applies to each query.
func Fetch[T any](ctx context.Context, c *sfclient.Client, object string, fields, conditions []string, limit int, decode func(*Row) T) ([]T, error) {
	parts := make([][]T, len(conditions))
	queries := make([]sfclient.Query, len(conditions))
	for i, condition := range conditions {
		queries[i] = Into(sfclient.Query{Object: object, Fields: fields, Where: condition, Limit: limit}, &parts[i], decode)
	}
	if err := Read(ctx, c, queries...); err != nil {
		return nil, err
	}
	return slices.Concat(parts...), nil
}

// Lookup runs a small query of setup data.
func Lookup(ctx context.Context, c *sfclient.Client, q sfclient.Query) error {
	rows, err := c.Lookup(ctx, q.SOQL(), q.Fields...)
	for _, values := range rows {
		err = errors.Join(err, q.Row(values))
	}
	return err
}

// APIDisabled reports whether a call failed because the user lacks API Enabled.
func APIDisabled(err error) bool {
	apiErr, ok := errors.AsType[*sfclient.APIError](err)
	return ok && strings.HasPrefix(apiErr.Code, "API_DISABLED")
}

// MayNotAsk reports whether the org has refused a query of setup data to this user.
func MayNotAsk(err error) bool {
	apiErr, ok := errors.AsType[*sfclient.APIError](err)
	return ok && apiErr.Status < http.StatusInternalServerError && !errors.Is(err, sfclient.ErrDailyLimit)
}
