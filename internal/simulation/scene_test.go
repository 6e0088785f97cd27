package simulation

import (
	"maps"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/reconcile"
)

// scene is a world made by hand: one rule, by which one record of access gives a
// partner user Edit on one account.
type scene struct {
	*world
	user, account, grant string
	// row is the key of that user's Manual row on that account.
	row key
}

func act(t *testing.T, s setup, defaults map[string]orgDefault, story func(scene)) {
	t.Helper()
	t.Parallel()
	if err := playScene(s, defaults, story); err != nil {
		t.Fatal(err)
	}
}

// playScene is play in a scene. Objects not in defaults are Private.
func playScene(s setup, defaults map[string]orgDefault, story func(scene)) error {
	all := allPrivate()
	maps.Copy(all, defaults)
	s.write, s.concurrency, s.zone, s.inMemory = config.WriteREST, 1, time.UTC, true
	s.audit = 24 * time.Hour
	return playEmpty(nil, s, all, func(w *world) {
		s := scene{world: w}
		s.edit(func() {
			contact := s.insert("Contact", object{"LastName": "Contact", "AccountId": s.insert("Account", requiredFields["Account"])})
			s.user = s.insert("User", object{"LastName": "User", "Username": "partner@example.com", "UserType": "PowerPartner", "ContactId": contact})
			s.account = s.insert("Account", requiredFields["Account"])
			s.grant = s.insert(access, object{"User__c": s.user, "Account__c": s.account, "Role__c": "Admin"})
		})
		s.row = key{"Account", s.account, s.user, config.Manual}
		w.rules = []config.Rule{plainRule()}
		w.wait(time.Hour)
		story(s)
	})
}

func allPrivate() map[string]orgDefault {
	all := map[string]orgDefault{}
	for _, object := range shareable {
		all[object] = orgDefault{"Private", "Private"}
	}
	return all
}

func plainRule() config.Rule {
	return config.Rule{
		Name: "r1", From: access, Grantees: []config.Grantee{{Kind: config.User, Field: "User__c"}},
		Level:  config.LevelSource{Field: "Role__c", Map: map[string]config.Level{"admin": config.Edit, "member": config.Read}},
		Anchor: config.Anchor{Field: "Account__c", Expand: config.ExpandNone, Depth: -1},
		Share:  []config.Target{{Object: "Account", Match: "Id", MaxLevel: config.Edit, Reason: both(config.Manual)}},
	}
}

func both[T any](value T) config.ByLevel[T] { return config.ByLevel[T]{Read: value, Edit: value} }

func (s scene) target() *config.Target { return &s.rules[0].Share[0] }

func (s scene) add(name string, fields object) (id string) {
	all := object{}
	maps.Copy(all, requiredFields[name])
	maps.Copy(all, fields)
	s.edit(func() {
		var err error
		id, err = s.org.Insert(admin, name, all)
		must(err)
	})
	return id
}

func (s scene) set(id, field string, value any) {
	s.edit(func() { must(s.org.Update(admin, id, object{field: value})) })
}

func (s scene) remove(id string) { s.edit(func() { must(s.org.Delete(admin, id)) }) }

// full runs a clean pass of a new process, which reads the rules anew.
func (s scene) full() *report { return s.run(reconcile.Request{}) }

func (s scene) run(req reconcile.Request) *report {
	s.stop()
	return s.cleanPass(s.running(false), req)
}

// poll runs a clean pass of the daemon, whose first pass is a full one.
func (s scene) poll() { s.cleanPass(s.running(true), reconcile.Request{Poll: true}) }

// troubled runs a pass whose outcome is not checked.
func (s scene) troubled(between func()) {
	p := s.running(false)
	p.between = between
	_, _ = s.pass(p, reconcile.Request{})
}

func (s scene) wantRow(k key, want levels) {
	if got := s.state.rows[k].levels; got != want {
		s.failf("%v is %v, want %v", k, got, want)
	}
}
