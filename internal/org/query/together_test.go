package query_test

import (
	"context"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/examples"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/sfclient"
)

func TestTogether(t *testing.T) {
	var mu sync.Mutex
	var calls []int
	seed, text := examples.Community()
	org, err := mocksf.New(mocksf.Options{Seed: seed, Observe: func(call mocksf.Call) {
		mu.Lock()
		defer mu.Unlock()
		calls = append(calls, len(call.Queries))
	}})
	must(t, err)
	server := httptest.NewServer(org)
	defer server.Close()
	env := map[string]string{"SF_URL": server.URL, "SF_CLIENT_SECRET": "example-secret"}
	cfg, err := config.Parse("syncd.yaml", text, func(name string) (string, bool) { return env[name], true })
	must(t, err)
	client, err := sfclient.New(sfclient.Options{Salesforce: cfg.Salesforce})
	must(t, err)

	rows := 0
	// chain reads one account so many times, each after the last.
	chain := func(n int, where string) func(context.Context) error {
		return func(ctx context.Context) error {
			for range n {
				found, err := query.Fetch(ctx, client, "Account", []string{"Name"}, []string{where}, 0, func(r *query.Row) string { return r.Text(0) })
				if rows += len(found); err != nil {
					return err
				}
			}
			return nil
		}
	}
	one := chain(1, "Name = 'France'")
	nested := func(ctx context.Context) error { return query.Together(ctx, client, one, one, one) }
	must(t, query.Together(t.Context(), client, chain(3, "Name = 'Asia'"), nested, nested, chain(0, "")))
	if mu.Lock(); rows != 9 || !slices.Equal(calls, []int{5, 3, 1}) {
		t.Errorf("got %d rows in calls of %v queries, want 9 in 5, 3 and 1", rows, calls)
	}
	mu.Unlock()

	rows = 0
	if err := query.Together(t.Context(), client, one, chain(2, "Nonsense = 1"), nested); err == nil || rows != 4 {
		t.Errorf("with one bad query: got %d rows and %v, want the others' 4 and an error", rows, err)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
