package view

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// ParseRecord reads a record as a person gives it: an Id, or the URL of its page.
func ParseRecord(text string) (mapping.ID, error) {
	text = strings.TrimSpace(text)
	candidates := []string{text}
	if page, err := url.Parse(text); err == nil && strings.Contains(text, "/") {
		// A user's page in Setup carries the Id in its address parameter.
		candidates = strings.FieldsFunc(page.Path+"/"+page.Fragment+"/"+page.Query().Get("address"), func(r rune) bool { return r == '/' || r == '?' })
	}
	for _, candidate := range candidates {
		// An object's name can be as long as an Id, but has no run of zeros.
		if id, err := mapping.ParseID(candidate); err == nil && !id.IsZero() && (candidate == text || strings.Contains(candidate, "00")) {
			return id, nil
		}
	}
	return mapping.ID{}, fmt.Errorf("%q is not a record: want an Id of 15 or 18 characters, or the URL of the record's page", text)
}

// FindUser gives the user with that Id, username or email address.
func (o *Reader) FindUser(ctx context.Context, text string) (mapping.ID, error) {
	text = strings.TrimSpace(text)
	where := "Username = " + sfclient.Quote(text) + " OR Email = " + sfclient.Quote(text)
	if id, err := ParseRecord(text); err == nil && strings.HasPrefix(id.String(), "005") {
		where = "Id = " + sfclient.Quote(id.String())
	}
	const mostListed = 20
	var users [][]string
	q := sfclient.Query{Object: "User", Fields: []string{"Id", "Username"}, Where: where, Limit: mostListed}
	if err := o.client.Read(ctx, query.Gather(q, &users)); err != nil {
		return mapping.ID{}, err
	}
	if i := slices.IndexFunc(users, func(u []string) bool { return strings.EqualFold(u[1], text) }); i >= 0 {
		users = users[i : i+1]
	}
	switch len(users) {
	case 0:
		return mapping.ID{}, fmt.Errorf("no user has the Id, username or email %q", text)
	case 1:
		return mapping.ParseID(users[0][0])
	}
	var usernames []string
	for _, u := range users {
		usernames = append(usernames, u[1])
	}
	return mapping.ID{}, fmt.Errorf("several users have the email %q; give a username: %s", text, strings.Join(usernames, ", "))
}
