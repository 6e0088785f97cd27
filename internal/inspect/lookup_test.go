package inspect

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/mapping"
)

const mostCalls = 10

func eachRecipe(t *testing.T, test func(t *testing.T, dir string)) {
	for _, path := range append(must(filepath.Glob("../../examples/*/syncd.yaml")), shapes+"/syncd.yaml", "testdata/steps/syncd.yaml") {
		t.Run(filepath.Base(filepath.Dir(path)), func(t *testing.T) {
			t.Parallel()
			test(t, filepath.Dir(path))
		})
	}
}

// subjects gives the users, and the first few records of each object that is shared,
// comes with an account or is a custom source.
func (w *world) subjects(most int) (users, records []string) {
	objects := []string{"Case", "Opportunity", "Contact"}
	for _, rule := range w.engine.Config.Rules {
		if strings.HasSuffix(rule.From, "__c") {
			objects = append(objects, rule.From)
		}
	}
	for _, table := range w.daemon.Org.Model().Tables {
		if table != mapping.Members() {
			objects = append(objects, table.Object)
		}
	}
	for _, object := range slices.Compact(slices.Sorted(slices.Values(objects))) {
		// syncd's user may not read an object that no rule shares.
		rows, _ := w.engine.Client.Lookup(w.t.Context(), fmt.Sprint("SELECT Id FROM ", object, " ORDER BY Id LIMIT ", most), "Id")
		records = append(records, slices.Concat(rows...)...)
	}
	return w.ids("SELECT Id FROM User"), records
}

// wantAgreement sets a look-up, which has the replica, beside the command's answer, which has the org.
func (w *world) wantAgreement(user, record string) {
	w.t.Helper()
	text := func(value any) string { return string(must(json.Marshal(value))) }
	got := w.lookUp(user, record, 1)
	if got.AsOf.IsZero() {
		w.t.Fatal("the look-up did not use the replica")
	}
	if got.Explanation != nil {
		wantText(w.t, user+" on "+record, text(got.Explanation), text(w.explain(user, record)))
		return
	}
	want := &Review{}
	if user != "" {
		want = must(w.OfUser(w.t.Context(), user))
	} else {
		want = must(w.OfRecord(w.t.Context(), record))
	}
	listed := got.List.Access
	for page := 2; page <= got.List.Pages; page++ {
		listed = append(listed, w.lookUp(user, record, page).List.Access...)
	}
	lines := func(entries []Access, notes []string) string {
		lines := slices.Clone(notes)
		for _, a := range entries {
			a.Text = ""
			lines = append(lines, text(a))
		}
		return strings.Join(slices.Sorted(slices.Values(lines)), "\n")
	}
	wantText(w.t, "the list of "+user+record, lines(listed, got.List.Notes), lines(want.Access, want.Notes))
}

func TestLookupsAgreeWithTheCommands(t *testing.T) {
	eachRecipe(t, func(t *testing.T, dir string) {
		w := newWorld(t, dir)
		w.scheduledPass()
		users, records := w.subjects(5)
		for _, user := range append(users, "") {
			for _, record := range append(records, "") {
				if user+record != "" {
					w.wantAgreement(user, record)
				}
			}
		}
	})
}

// enlarged gives an org file 2,000 accounts, in a hierarchy that goes 15 levels above its own and
// 25 below. Its internal users get roles 12 levels deep, and groups that are nested 6 deep.
func enlarged(seed []byte) []byte {
	var file map[string]json.RawMessage
	var records map[string][]fields
	if err := errors.Join(json.Unmarshal(seed, &file), json.Unmarshal(file["records"], &records)); err != nil {
		panic(err)
	}
	id := func(prefix string, n int) string { return fmt.Sprintf("%s0000009%05d", prefix, n) }
	chain := func(object, prefix, parent string, n int) (last string) {
		for i := range n {
			record := fields{"Id": id(prefix, i), "Name": fmt.Sprint("Level", i)}
			if last != "" {
				record[parent] = last
			}
			records[object], last = append(records[object], record), id(prefix, i)
		}
		return last
	}
	own := len(records["Account"])
	top := chain("Account", "001", "ParentId", 15)
	for _, account := range records["Account"][:min(own, 1)] {
		account["ParentId"] = top
	}
	if own > 0 {
		top = records["Account"][min(own-1, 2)]["Id"].(string)
	}
	for i := 15; len(records["Account"]) < 2000; i++ {
		parent := id("001", min(i-1, 15+i%25))
		if i == 15 {
			parent = top
		}
		records["Account"] = append(records["Account"], fields{"Id": id("001", i), "Name": fmt.Sprint("Branch ", i), "ParentId": parent})
	}
	role := chain("UserRole", "00E", "ParentRoleId", 12)
	for i := range 6 {
		records["Group"] = append(records["Group"], fields{"Id": id("00G", i), "Name": fmt.Sprint("Nest", i), "DoesIncludeBosses": true})
		if i > 0 {
			records["GroupMember"] = append(records["GroupMember"], fields{"GroupId": id("00G", i-1), "UserOrGroupId": id("00G", i)})
		}
	}
	for _, user := range records["User"] {
		if user["ContactId"] == nil && user["UserRoleId"] == nil {
			user["UserRoleId"] = role
			records["GroupMember"] = append(records["GroupMember"], fields{"GroupId": id("00G", 5), "UserOrGroupId": user["Id"]})
		}
	}
	for _, account := range records["Account"][:3] {
		records["AccountShare"] = append(records["AccountShare"], fields{
			"AccountId": account["Id"], "UserOrGroupId": id("00G", 0), "RowCause": "Manual", "LastModifiedById": records["User"][1]["Id"],
			"AccountAccessLevel": "Read", "CaseAccessLevel": "Read", "OpportunityAccessLevel": "None",
		})
	}
	file["records"] = must(json.Marshal(records))
	return must(json.Marshal(file))
}

func TestALookupCostsTenCallsAtMost(t *testing.T) {
	eachRecipe(t, func(t *testing.T, dir string) {
		w := worldOf(t, enlarged(must(os.ReadFile(filepath.Join(dir, "org.json")))), must(os.ReadFile(filepath.Join(dir, "syncd.yaml"))))
		w.scheduledPass()
		users, records := w.subjects(2)
		deepest, _ := w.engine.Client.Lookup(t.Context(), "SELECT Id FROM Account WHERE Name = 'Branch 1899'", "Id")
		records = append(records, slices.Concat(deepest...)...)
		// A part of a name costs most, since the whole name is tried first.
		part := map[string]string{}
		var ids []mapping.ID
		for _, id := range slices.Concat(users, records) {
			ids = append(ids, must(mapping.ParseID(id)))
			part[id] = id
		}
		for id, name := range w.engine.Org.Names(t.Context(), ids) {
			if len(name) > 1 {
				part[id.String()] = name[1:]
			}
		}
		costs := map[int]int{}
		cost := func(user, record string) error {
			before := w.mock.Calls()
			_, err := w.LookUp(t.Context(), Query{User: user, Record: record})
			calls := w.mock.Calls() - before
			if costs[calls]++; calls > mostCalls {
				t.Errorf("%q on %q took %d calls", user, record, calls)
			}
			return err
		}
		for _, user := range append(users, "") {
			for _, record := range append(records, "") {
				// What a part does not find is given by its Id.
				if user+record != "" && cost(part[user], part[record]) != nil && cost(part[user], record) != nil {
					w.check(cost(user, record))
				}
			}
		}
		t.Log("look-ups by their calls:", costs)
		for _, user := range users[len(users)-2:] {
			w.wantAgreement(user, records[len(records)-1])
		}
		w.wantAgreement("", records[len(records)-1])
	})
}
