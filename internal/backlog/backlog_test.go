package backlog

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/order"
	"github.com/syncd-sharing/syncd/mapping"
)

var (
	accounts = mapping.Table{Object: "Account", Reason: "First__c"}
	others   = mapping.Table{Object: "Account", Reason: "Second__c"}
	cases    = mapping.Table{Object: "Case", Reason: "First__c"}
	read     = mapping.Levels{Record: config.Read}
)

func id(prefix string, n int) mapping.ID {
	id, err := mapping.ParseID(fmt.Sprintf("%s%012d", prefix, n))
	if err != nil {
		panic(err)
	}
	return id
}

func key(record, user int) mapping.Key {
	return mapping.Key{Record: id("001", record), Grantee: id("005", user)}
}

// plan diffs a table in which some keys are to be granted and others revoked.
func plan(table mapping.Table, status diff.Status, grants, revokes []mapping.Key) *diff.Plan {
	in := diff.Input{Exists: func(mapping.ID) bool { return true }}
	for _, k := range grants {
		in.Wanted = append(in.Wanted, mapping.Share{Key: k, Levels: read})
	}
	for i, k := range revokes {
		in.Rows = append(in.Rows, diff.Row{Key: k, ID: id("00r", i+1), Levels: read})
	}
	setting := diff.Setting{Noted: []mapping.Table{table}, DefaultFor: func(string, mapping.ID) mapping.Default { return mapping.Default{} }}
	p := diff.Table(setting.Policy(table), in)
	for _, c := range p.Changes {
		diff.Set(c, status, nil)
	}
	return p
}

func schedule(plans []*diff.Plan) *order.Schedule { return order.New(order.Input{Plans: plans}) }

func keep(plans ...*diff.Plan) *Backlog {
	b := &Backlog{}
	awaited := schedule(plans).Awaited()
	b.Keep(plans, func(c *diff.Change) bool { return awaited[c] })
	return b
}

func keys(list ...mapping.Key) []mapping.Key { return list }

// tally is what a backlog says of itself.
type tally struct {
	open, due, untried, queued, lacking int
}

func tallyOf(b *Backlog) (t tally) {
	for range b.Open() {
		t.open++
	}
	t.due, t.queued = b.Due()
	_, t.lacking = b.Queue(accounts)
	t.untried = b.Untried()
	return t
}

func TestWhereARowIs(t *testing.T) {
	one := keys(key(1, 1))
	look := func(b *Backlog) { b.Look(Keys{accounts: one}) }
	remove := func(b *Backlog) { b.Remove(Keys{accounts: one}) }
	retry := func(due bool) func(*Backlog) {
		return func(b *Backlog) { b.Retry(func(mapping.Table, *diff.Change) bool { return due }) }
	}
	grant := func(s diff.Status) *diff.Plan { return plan(accounts, s, one, nil) }
	revoke := func(s diff.Status) *diff.Plan { return plan(accounts, s, nil, one) }
	for name, test := range map[string]struct {
		backlog *Backlog
		then    func(*Backlog)
		want    tally
	}{
		"made":                 {keep(grant(diff.Done)), nil, tally{}},
		"needless":             {keep(grant(diff.Needless)), nil, tally{}},
		"unsent grant":         {keep(grant(diff.Queued)), nil, tally{queued: 1, lacking: 1}},
		"unsent revocation":    {keep(revoke(diff.Queued)), nil, tally{open: 1, due: 1, untried: 1}},
		"awaited grant":        {keep(grant(diff.Queued), plan(others, diff.Queued, nil, one)), nil, tally{open: 2, due: 2, untried: 2}},
		"held":                 {keep(revoke(diff.Held)), nil, tally{open: 1}},
		"refused, not yet due": {keep(grant(diff.Failed)), retry(false), tally{open: 1}},
		"refused, due":         {keep(grant(diff.Failed)), retry(true), tally{open: 1, due: 1}},
		"look at a new key":    {keep(), look, tally{queued: 1}},
		"look at a queued key": {keep(grant(diff.Queued)), look, tally{queued: 1, lacking: 1}},
		"look at a held key":   {keep(revoke(diff.Held)), look, tally{open: 1, due: 1}},
		"remove a queued key":  {keep(grant(diff.Queued)), remove, tally{}},
		"remove an open key":   {keep(revoke(diff.Queued)), remove, tally{}},
	} {
		if test.then != nil {
			test.then(test.backlog)
		}
		if got := tallyOf(test.backlog); got != test.want {
			t.Errorf("%s: got %+v, want %+v", name, got, test.want)
		}
	}
}

func TestSliceKeepsTheOrderOfWrites(t *testing.T) {
	replaced, ended, fresh := key(1, 1), key(2, 1), key(3, 1)
	member := mapping.Key{Record: id("00G", 1), Grantee: id("005", 1)}
	b := keep(plan(accounts, diff.Queued, nil, keys(replaced, ended)), plan(others, diff.Queued, keys(replaced, fresh), nil))
	b.Look(Keys{mapping.Members(): keys(member)})
	for _, test := range []struct {
		open, all int
		want      Keys
	}{
		{0, 0, Keys{}},
		{1, 1, Keys{accounts: keys(ended)}},
		{2, 2, Keys{accounts: keys(ended), others: keys(replaced)}},
		{9, 0, Keys{accounts: keys(replaced, ended), others: keys(replaced)}},
		{4, 4, Keys{accounts: keys(replaced, ended), others: keys(replaced), mapping.Members(): keys(member)}},
		{9, 9, Keys{accounts: keys(replaced, ended), others: keys(replaced, fresh), mapping.Members(): keys(member)}},
	} {
		if got := b.Slice(test.open, test.all, schedule); !reflect.DeepEqual(got, test.want) {
			t.Errorf("Slice(%d, %d) = %v, want %v", test.open, test.all, got, test.want)
		}
	}
}

func TestSecondTriesKeepNoRevocationWaiting(t *testing.T) {
	lost := keys(key(1, 1))
	b := keep(plan(accounts, diff.Queued, nil, lost), plan(others, diff.Failed, lost, nil))
	b.Retry(func(_ mapping.Table, c *diff.Change) bool { return c.Status == diff.Failed })
	if got, want := b.Slice(1, 1, schedule), (Keys{accounts: lost}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestReplacing(t *testing.T) {
	forGroup := mapping.Key{Record: id("001", 1), Grantee: id("00G", 1)}
	b := &Backlog{}
	b.Look(Keys{others: keys(key(1, 1), key(1, 2), forGroup, key(2, 1)), cases: keys(key(1, 1))})
	for name, test := range map[string]struct {
		lost mapping.Key
		want Keys
	}{
		"same user, and groups": {key(1, 1), Keys{others: keys(key(1, 1), forGroup)}},
		"only groups":           {key(1, 3), Keys{others: keys(forGroup)}},
		"another record":        {key(3, 1), Keys{}},
	} {
		if got := b.Replacing(Keys{accounts: keys(test.lost)}); !reflect.DeepEqual(got, test.want) {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

func TestCarryGivesCopies(t *testing.T) {
	for status, basis := range map[diff.Status]diff.Basis{diff.Queued: diff.Read, diff.Held: diff.Carried} {
		b, next := keep(plan(accounts, status, nil, keys(key(1, 1)))), &diff.Plan{Table: accounts}
		if b.Carry(next); len(next.Changes) != 1 || next.Changes[0].Status != status || diff.BasisOf(next.Changes[0]) != basis {
			t.Fatalf("status %d is carried as %+v", status, next.Changes)
		}
		diff.Set(next.Changes[0], diff.Done, nil)
		for _, c := range b.Open() {
			if c.Status != status {
				t.Errorf("the backlog's change went from status %d to %d", status, c.Status)
			}
		}
	}
}

func TestKeys(t *testing.T) {
	k := Keys{}
	k.Add(accounts, key(2, 1), key(1, 1), key(2, 1))
	k.Add(cases)
	if want := (Keys{accounts: keys(key(1, 1), key(2, 1))}); !reflect.DeepEqual(k, want) || k.Len() != 2 {
		t.Errorf("got %v, want %v", k, want)
	}
	if !k.Has(accounts, key(2, 1)) || k.Has(cases, key(2, 1)) || !Keys(nil).Has(cases, key(2, 1)) {
		t.Error("Has must find the keys that were added, and all in nil")
	}
}
