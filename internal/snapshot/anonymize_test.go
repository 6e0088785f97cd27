package snapshot

import (
	"fmt"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

func TestNamesAreReplaced(t *testing.T) {
	s := installFrom(t, "testdata").take(Options{Anonymize: true})
	holds(t, s, false, "nordlicht", "oda.privat", `"Oda`, "Ilse", "Brandvold", "Yilmazer", "Zawadzka", "Wendeborn", "nobody.here", "Holding", "Rostock", "Krummhorn",
		"Lager Wik", "Palette", "Night Shift", "Nachtschicht", "Day_Shift", "Frühdienst", "Revision", "Vorstand", "Reklamationen")
	const want = "[{Account.ShippingCity []} {Account.Tier__c []} {Contract.Status []} {Group.DeveloperName [Dispatch]} {Group.Name [Auditors]} " +
		"{Shift__c.Duty__c []} {Shift__c.Until__c []} {User.LastName [Quistorp]} {UserRole.DeveloperName [Dispatch]} {UserRole.Name [Dispatch]} " +
		"{nl__Depot__c.Floor__c []} {nl__Depot__c.Name [Lager Leer]} {nl__Depot__c.Team__c []}]"
	if got := fmt.Sprint(s.Left); got != want {
		t.Errorf("left:\n got %s\nwant %s", got, want)
	}
}

func TestValuesStayAlike(t *testing.T) {
	name, text := &sfclient.Field{Name: "Name", Type: "string", NameField: true}, &sfclient.Field{Name: "Text__c", Type: "string"}
	things := &table{Object: &sfclient.Object{Name: "Thing__c"}, fields: []*sfclient.Field{name, text}, rows: map[mapping.ID][]string{}}
	for i, value := range []string{"Legal", "Smith, Jones", "Acme 100% Ltd", "Mid", "Zulu", "Kept", "005000000000001", "ann@corp.example", "ab"} {
		things.rows[id(fmt.Sprintf("a0100000000000%d", i))] = []string{value, "write to Bob@corp.example today"}
	}
	m := mentions{map[string]bool{}, map[string][]comparison{}}
	m.addCondition("Thing__c", `Name LIKE 'acme%\%%' OR Name>='X' OR Name IN ('kept') OR Name LIKE 'a_'`)
	p := newPseudonyms([]*table{things}, m)
	of := func(value string) string { return p.replace(things, name, value) }
	for value, want := range map[string]string{
		" LEGAL ":                         of("Legal"),
		"Smith, Jones":                    of("Smith, Jones"),
		"legal; Kept,ann@corp.example":    of("Legal") + "; Kept," + of("ann@corp.example"),
		"005000000000001":                 "005000000000001",
		"write to Bob@corp.example today": "write to " + of("bob@corp.example") + " today",
	} {
		if got := p.replace(things, text, value); got != want {
			t.Errorf("%q: got %q, want %q", value, got, want)
		}
	}
	for value, start := range map[string]string{
		"Legal": "Thing_", "Smith, Jones": "Thing_", "bob@corp.example": "thing_", "Acme 100% Ltd": "acmeThing_", "Zulu": "xThing_", "Kept": "Kept", "ab": "ax",
	} {
		if got := of(value); !strings.HasPrefix(got, start) {
			t.Errorf("%q: got %q, want it to start with %q", value, got, start)
		}
	}
}

// The mock makes a user's name from its parts, so a whole name cannot stay while they are replaced.
func TestAChangedPlanIsRefused(t *testing.T) {
	in := installFrom(t, "testdata")
	in.cfg.Rules[3].Where = "Name = 'Ilse Quistorp' OR LastName = 'Yilmazer'"
	in.cfg.Rules[3].Grantees[0] = config.Grantee{Kind: config.Manager, Field: "Id"}
	in.plansAlike(Options{})
	if _, err := Take(t.Context(), in.engine(), Options{Anonymize: true}); !strings.Contains(fmt.Sprint(err), "--anonymize would change what the rules give") {
		t.Errorf("got %v", err)
	}
}
