// Package inspect answers questions about access: why, who, since when, and
// whether Salesforce agrees. It writes nothing.
//
// It holds no copy of the rules' logic. It reads the records around a question
// (gather.go), gives them to mapping.Desired as a small Input (excerpt.go), and
// sets the result beside the share rows and the ledger (comparison.go).
package inspect

import (
	"context"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/ledger"
	"github.com/syncd-sharing/syncd/internal/org/view"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// Inspector answers one question at a time. Its methods take a user as a name,
// username, email or Id, and a record as a name, Id or URL.
type Inspector struct {
	engine *engine.Engine
}

// New makes no call.
func New(e *engine.Engine) *Inspector { return &Inspector{e} }

// question is what answering one question works with.
type question struct {
	cfg    *config.Config
	org    *view.Reader
	view   *view.View
	ledger *ledger.Ledger
	notes  reconcile.Notes
	now    time.Time

	// person is nil, and record zero, if the question names none.
	person *view.Person
	record view.Record
	// private is set if the record is a private opportunity.
	private bool
}

// ask finds the user and the record, either of which may be empty, and answers.
func (i *Inspector) ask(ctx context.Context, user, record string, answer func(*question) error) error {
	e := i.engine
	key, err := i.find(ctx, user, record)
	if err != nil {
		return err
	}
	return e.ReadLedger(ctx, func(l *ledger.Ledger) (err error) {
		q := &question{cfg: e.Config, org: e.Org.Reader, ledger: l, now: e.Now().In(e.Config.Timezone)}
		if q.notes, err = l.Notes(ctx); err != nil {
			return err
		}
		if q.view, err = view.New(ctx, e.Client, e.Config, q.notes.Tables); err != nil {
			return err
		}
		if record != "" {
			if q.record, err = q.view.Record(ctx, key.Record); err != nil {
				return err
			}
			private, err := q.view.Private(ctx, q.record.Object, []mapping.ID{key.Record})
			if err != nil {
				return err
			}
			q.private = private[key.Record]
		}
		if user != "" {
			if q.person, err = q.view.Person(ctx, key.Grantee); err != nil {
				return err
			}
		}
		return answer(q)
	})
}

// namer gives an Id its name.
type namer func(mapping.ID) Named

// withNames calls compose twice: to learn which names it uses, so that they can be
// looked up at once, and then with those names.
func withNames[T any](ctx context.Context, lookUp func(context.Context, []mapping.ID) map[mapping.ID]string, compose func(namer) T) T {
	var ids []mapping.ID
	compose(func(id mapping.ID) Named {
		ids = append(ids, id)
		return Named{ID: id}
	})
	names := lookUp(ctx, ids)
	return compose(func(id mapping.ID) Named {
		if id.IsValue() && names[id] != "" {
			return Named{Name: `"` + names[id] + `"`}
		}
		return Named{id, names[id]}
	})
}

// place is a record whose share rows give access to the record in question: that
// record itself, or its account.
type place struct {
	object        string
	record, owner mapping.ID
	// child picks, on an account, the level that bears on the record in question.
	child func(mapping.Levels) config.Level
}

var childLevels = map[string]func(mapping.Levels) config.Level{
	"Contact":     func(l mapping.Levels) config.Level { return l.Contact },
	"Case":        func(l mapping.Levels) config.Level { return l.Case },
	"Opportunity": func(l mapping.Levels) config.Level { return l.Opportunity },
}

func placesOf(r view.Record) []place {
	places := []place{{object: r.Object, record: r.ID, owner: r.Owner}}
	child := childLevels[r.Object]
	if child == nil || r.Account.IsZero() {
		return places
	}
	if r.FollowsParent {
		child = func(l mapping.Levels) config.Level { return l.Record }
	}
	return append(places, place{object: "Account", record: r.Account, child: child})
}

// gives turns the levels of a row in this place into levels on the record in question.
func (p place) gives(l mapping.Levels) mapping.Levels {
	if p.child == nil {
		return l
	}
	return mapping.Levels{Record: p.child(l)}
}

// entriesOn gives the positions of a rule's share entries for an object.
func entriesOn(rule *view.Rule, object string) (entries []int) {
	for i, target := range rule.Share {
		if target.Object == object {
			entries = append(entries, i)
		}
	}
	return entries
}

// sharedObjects gives the objects on which syncd has, or may have, share rows.
func (q *question) sharedObjects() (objects []string) {
	for _, table := range q.view.Tables {
		if table != mapping.Members() {
			objects = append(objects, table.Object)
		}
	}
	return slices.Compact(objects)
}
