// Package names looks up the names of Ids for pages, and remembers them, since each look costs API calls.
package names

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/schema"
	"github.com/syncd-sharing/syncd/internal/org/view"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

const (
	// keepName is how long a name is used, and keepNone how long an Id counts as having none.
	keepName = time.Hour
	keepNone = time.Minute
	// few is more Ids than a page shows. most bounds one request, and twice that the cache.
	few  = 500
	most = 100_000
	// batch is how many Ids are fetched before another request has a turn.
	batch = 10_000
)

// Cache is safe for concurrent use.
type Cache struct {
	client *sfclient.Client
	// turn is held while the org is asked, and guards schema.
	turn   chan struct{}
	schema *schema.Schema

	mu    sync.Mutex
	known map[mapping.ID]entry
}

type entry struct {
	name  string
	until time.Time
}

// New makes no call.
func New(client *sfclient.Client) *Cache {
	return &Cache{client: client, turn: make(chan struct{}, 1), schema: schema.New(client), known: map[mapping.ID]entry{}}
}

// Of gives the names that it can, of the first Ids first. Unless many is set, it asks the org for
// a page's worth at most.
func (c *Cache) Of(ctx context.Context, ids []mapping.ID, many bool) map[mapping.ID]string {
	names := map[mapping.ID]string{}
	missing := c.recall(ids[:min(len(ids), most)], names)
	if !many {
		missing = missing[:min(len(missing), few)]
	}
	for part := range slices.Chunk(missing, batch) {
		err := c.ask(ctx, func(org *view.Reader) error {
			// Another request may have fetched them meanwhile.
			if part = c.recall(part, names); len(part) > 0 {
				c.fetch(ctx, org, part, names)
			}
			return ctx.Err()
		})
		if err != nil {
			break
		}
	}
	return names
}

// recall adds the known names to a map, and gives the Ids that are neither there nor known.
func (c *Cache) recall(ids []mapping.ID, names map[mapping.ID]string) (missing []mapping.ID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now, seen := time.Now(), map[mapping.ID]bool{}
	for _, id := range ids {
		if seen[id] || id.IsZero() || id.IsPending() || id.IsValue() {
			continue
		}
		e := c.known[id]
		if seen[id] = true; e.name != "" {
			names[id] = e.name // An old name is better than none.
		}
		if !now.Before(e.until) {
			missing = append(missing, id)
		}
	}
	return missing
}

func (c *Cache) fetch(ctx context.Context, org *view.Reader, ids []mapping.ID, names map[mapping.ID]string) {
	found := org.Names(ctx, ids)
	if len(found) == 0 {
		c.schema = schema.New(c.client) // It may remember a describe that failed.
	}
	if errors.Is(ctx.Err(), context.Canceled) {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.known) > 2*most {
		clear(c.known)
	}
	now := time.Now()
	for _, id := range ids {
		if name := found[id]; name != "" {
			names[id], c.known[id] = name, entry{name, now.Add(keepName)}
		} else {
			c.known[id] = entry{names[id], now.Add(keepNone)}
		}
	}
}

func (c *Cache) ask(ctx context.Context, question func(*view.Reader) error) error {
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
		return question(view.NewReader(c.client, func() *schema.Schema { return c.schema }))
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Find gives the user and the record that some text names. Either may be empty, and an Id takes no call.
func (c *Cache) Find(ctx context.Context, rules []config.Rule, user, record string) (key mapping.Key, err error) {
	find := func(text string, search func(*view.Reader) (view.Found, error)) (id mapping.ID, err error) {
		// A name of 15 letters also reads as an Id, but has no run of zeros.
		if id, err = mapping.ParseID(text); text == "" || (err == nil && strings.Contains(text, "00")) {
			return id, nil
		}
		err = c.ask(ctx, func(org *view.Reader) error {
			found, err := search(org)
			id = found.ID
			return err
		})
		return id, err
	}
	key.Grantee, err = find(user, func(org *view.Reader) (view.Found, error) { return org.SearchUser(ctx, user, view.PartOfName) })
	if err == nil {
		key.Record, err = find(record, func(org *view.Reader) (view.Found, error) {
			return org.SearchRecord(ctx, rules, record, view.PartOfName)
		})
	}
	return key, err
}
