package view

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// userKeys is what a user may be given by. A match of an earlier one wins.
var userKeys = []string{"Id", "Username", "Email", "Name"}

type userRow struct {
	Candidate
	// keys has the values of userKeys.
	keys []string
}

// FindUser gives the user with that Id, username, email address or whole name.
func (o *Reader) FindUser(ctx context.Context, text string) (mapping.ID, error) {
	found, err := o.SearchUser(ctx, text, WholeName)
	return found.ID, err
}

// SearchUser gives the user with that Id, username, email address or name. If that leaves a
// doubt, the error is an *Ambiguous.
func (o *Reader) SearchUser(ctx context.Context, text string, match Match) (Found, error) {
	if text = strings.TrimSpace(text); text == "" {
		return Found{}, errors.New("the user is empty: want a name, a username, an email or an Id")
	}
	id, _ := ParseRecord(text) // What is no Id is tried as a name.
	h, err := o.usersCalled(ctx, text, id)
	if err == nil && len(h.candidates) == 0 && !looksReal(id) {
		h, err = o.usersContaining(ctx, text)
	}
	switch {
	case err != nil:
		return Found{}, err
	case len(h.candidates) == 0:
		return Found{}, fmt.Errorf("no user has the name, username, email or Id %q", text)
	}
	return h.choose("user", text, match)
}

func (o *Reader) usersCalled(ctx context.Context, text string, id mapping.ID) (h hits, err error) {
	equals := func(field string) string { return field + " = " + sfclient.Quote(text) }
	where := anyField(userKeys[1:], equals)
	if strings.HasPrefix(id.String(), "005") {
		where += " OR Id = " + sfclient.Quote(id.String())
	}
	users, err := o.userRows(ctx, where)
	if h.more = len(users) > mostCandidates; h.more {
		// One user's username may be the email of many.
		if one, err := o.userRows(ctx, equals("Username")); err != nil || len(one) > 0 {
			return hits{candidates: candidatesOf(one)}, err
		}
	}
	for key := range userKeys {
		best := slices.DeleteFunc(slices.Clone(users), func(u userRow) bool { return u.ID != id && (key == 0 || !strings.EqualFold(u.keys[key], text)) })
		// Salesforce may take more names for equal than EqualFold does, so its word stands for those.
		if len(best) > 0 && userKeys[key] != "Name" {
			users = best
			break
		}
	}
	h.candidates = candidatesOf(users)
	return h, err
}

func (o *Reader) usersContaining(ctx context.Context, text string) (hits, error) {
	users, err := o.userRows(ctx, anyField(userKeys[1:], func(field string) string { return query.Contains(field, text) }))
	more := len(users) > mostCandidates
	users = slices.DeleteFunc(users, func(u userRow) bool { return !hasBackslashes(u.keys, text) })
	return hits{candidatesOf(users), true, more}, err
}

func (o *Reader) userRows(ctx context.Context, where string) ([]userRow, error) {
	return query.Fetch(ctx, o.client, "User", append(slices.Clone(userKeys), "IsActive"), []string{where}, mostCandidates+1, func(r *query.Row) userRow {
		u := userRow{Candidate{ID: r.ID(0), Name: r.Text(3), Detail: r.Text(1)}, slices.Clone(r.Values[:len(userKeys)])}
		if !r.Flag(len(userKeys)) {
			u.Detail += ", inactive"
		}
		return u
	})
}

func candidatesOf(users []userRow) (candidates []Candidate) {
	for _, u := range users {
		candidates = append(candidates, u.Candidate)
	}
	return candidates
}
