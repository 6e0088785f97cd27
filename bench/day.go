package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"sync/atomic"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// The modelled day.
const (
	dayPoll        = 30 * time.Second
	daySchedule    = 15 * time.Minute
	dayEdits       = 100_000
	dayRoleChanges = 1000
)

// modelledDay is an org and a daemon's engine in this process, on a clock that is moved by hand.
type modelledDay struct {
	org    *mocksf.Org
	engine *engine.Engine
	clock  atomic.Int64
	dice   *rand.Rand
	// records is, by object, the Ids that people edit.
	records map[string][]map[string]string
}

func (d *modelledDay) now() time.Time { return time.Unix(d.clock.Load(), 0) }

// day counts the calls of a day's polls, scheduled passes and audit, on an org that people work in.
func (b *bench) day(ctx context.Context) (err error) {
	fmt.Printf("\nA modelled day: scale %g, a poll every %s, %d edits that no rule reads and %d role changes\n", b.scale, dayPoll, dayEdits, dayRoleChanges)
	d := &modelledDay{dice: rand.New(rand.NewPCG(1, 1)), records: map[string][]map[string]string{}}
	d.clock.Store(time.Date(2027, 1, 4, 0, 0, 0, 0, time.UTC).Unix())
	if d.org, err = mocksf.New(mocksf.Options{Scale: b.scale, Now: d.now}); err != nil {
		return err
	}
	server := httptest.NewServer(d.org)
	defer server.Close()
	o := &org{url: server.URL}
	if o.dir, err = os.MkdirTemp(b.dir, "day"); err != nil {
		return err
	}
	path, err := o.config("poll: " + dayPoll.String())
	if err != nil {
		return err
	}
	cfg, err := config.Load(path)
	if err != nil {
		return err
	}
	if d.engine, err = engine.New(cfg, engine.Options{Daemon: true, Now: d.now}); err != nil {
		return err
	}
	for object, fields := range map[string]string{"Account": "", "Contact": "", "User": "", "CommunityAccess__c": ", Role__c, Active__c"} {
		if d.records[object], err = d.org.Query("SELECT Id" + fields + " FROM " + object); err != nil {
			return err
		}
	}
	calls, err := d.live(ctx)
	if err != nil {
		return err
	}
	plan, err := d.engine.Run(ctx, reconcile.Request{DryRun: true})
	if err != nil {
		return err
	}
	if s := report.Summarize(plan); !s.InStep() {
		return fmt.Errorf("after the day, a plan finds %+v", s)
	}
	fmt.Printf("  polls %d, scheduled passes %d, audit %d; a plan then finds nothing\n", calls["poll"], calls["full"], calls["audit"])
	atMost("calls", float64(calls["poll"]+calls["full"]+calls["audit"]), 10_000, "")
	return nil
}

// live syncs the org, and then gives the calls of a day by kind.
func (d *modelledDay) live(ctx context.Context) (map[string]int, error) {
	last, err := d.engine.Run(ctx, reconcile.Request{})
	calls, polls := map[string]int{}, int(24*time.Hour/dayPoll)
	run := func(kind string, req reconcile.Request) {
		if err == nil {
			req.Yield = func() bool { return false }
			before := d.org.Calls()
			last, err = d.engine.Run(ctx, req)
			calls[kind] += d.org.Calls() - before
		}
	}
	for n := 0; n < polls && err == nil; n++ {
		d.clock.Add(int64(dayPoll.Seconds()) / 2)
		for i := n * dayEdits / polls; i < (n+1)*dayEdits/polls && err == nil; i++ {
			err = d.edit(i)
		}
		for i := n * dayRoleChanges / polls; i < (n+1)*dayRoleChanges/polls && err == nil; i++ {
			err = d.changeRole()
		}
		d.clock.Add(int64(dayPoll.Seconds()) / 2)
		if (n+1)%int(daySchedule/dayPoll) == 0 {
			run("full", reconcile.Request{Quick: true})
		} else {
			run("poll", reconcile.Request{Poll: true})
		}
		for err == nil && !last.Next.IsZero() && !last.Next.After(d.now()) {
			run("audit", reconcile.Request{Resume: true})
		}
	}
	return calls, err
}

func (d *modelledDay) some(object string) map[string]string {
	return d.records[object][d.dice.IntN(len(d.records[object]))]
}

// edit renames a record of one of the four objects in turn.
func (d *modelledDay) edit(n int) error {
	kind := [][2]string{{"Account", "Name"}, {"CommunityAccess__c", "Name"}, {"Contact", "LastName"}, {"User", "LastName"}}[n%4]
	return d.org.Update(admin, d.some(kind[0])["Id"], map[string]any{kind[1]: fmt.Sprint("Renamed ", n)})
}

// changeRole begins an inactive role, and ends an active one or changes its level.
func (d *modelledDay) changeRole() error {
	role := d.some("CommunityAccess__c")
	if role["Active__c"] == "true" && d.dice.IntN(2) == 0 {
		role["Role__c"] = map[string]string{"Member": "Administrator", "Administrator": "Member"}[role["Role__c"]]
	} else {
		role["Active__c"] = fmt.Sprint(role["Active__c"] != "true")
	}
	return d.org.Update(admin, role["Id"], map[string]any{"Role__c": role["Role__c"], "Active__c": role["Active__c"] == "true"})
}
