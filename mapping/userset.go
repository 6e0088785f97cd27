package mapping

import (
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
)

// userSet is the users of a value that stands for several. Sources grant to the
// set, so that the work is not repeated for each pair of source and user.
type userSet struct {
	users []*User
	// groups is those that a through leads to.
	groups []ID
	// above is the rest of a chain of managers, whose users are in this set too.
	above *userSet
	// looped is set on a chain of managers that a loop cut short.
	looped bool

	// grants have no grantee. source is the lowest of their sources.
	grants []grant
	source ID
}

// grant adds a source's grant.
func (s *userSet) grant(g grant) {
	g.toSet = true
	s.add(g.source, g)
}

// add takes over the slice of grants, whose lowest source is given.
func (s *userSet) add(source ID, grants ...grant) {
	if len(s.grants) == 0 || source.Compare(s.source) < 0 {
		s.source = source
	}
	if len(grants) > len(s.grants) {
		s.grants, grants = grants, s.grants
	}
	s.grants = append(s.grants, grants...)
}

// userSets holds one rule's sets.
type userSets struct {
	people  *directory
	byValue map[setKey]*userSet
	// chains holds a manager with those above, or nil if they lead to a loop.
	chains map[ID]*userSet
	// all has each set after the one above it.
	all []*userSet
}

type setKey struct {
	kind config.GranteeKind
	id   ID
}

func newUserSets(people *directory) *userSets {
	return &userSets{people: people, byValue: map[setKey]*userSet{}, chains: map[ID]*userSet{}}
}

// find gives the set that a value stands for, or nil unless that is several users.
func (s *userSets) find(kind config.GranteeKind, value string) *userSet {
	if kind != config.Contact && kind != config.PortalUsers && kind != config.Managers {
		return nil
	}
	value = strings.TrimSpace(value)
	id, _ := ParseID(value)
	if kind == config.Managers {
		user := s.people.user(id, value)
		if user == nil {
			return nil
		}
		if chain, looped := s.chain(user.Manager); !looped {
			if chain == nil || chain.above == nil {
				return nil
			}
			return chain
		}
		id = user.ID
	}
	set := s.byValue[setKey{kind, id}]
	if set == nil {
		users, cause := s.people.usersOf(kind, id, value)
		if len(users) < 2 {
			return nil
		}
		set = &userSet{users: users, looped: cause == loop}
		s.byValue[setKey{kind, id}], s.all = set, append(s.all, set)
	}
	return set
}

// chain gives the set of a manager and those above, which chains share as far
// as they can. It is nil if there is no such user, or a loop.
func (s *userSets) chain(manager ID) (chain *userSet, looped bool) {
	var unseen []*User
	for user := s.people.users[manager]; user != nil; user = s.people.users[user.Manager] {
		var seen bool
		if chain, seen = s.chains[user.ID]; seen {
			if chain == nil {
				return nil, true
			}
			break
		}
		s.chains[user.ID], unseen = nil, append(unseen, user)
	}
	for _, user := range slices.Backward(unseen) {
		chain = &userSet{users: []*User{user}, above: chain}
		s.chains[user.ID], s.all = chain, append(s.all, chain)
	}
	return chain, false
}
