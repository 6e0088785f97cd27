package inspect

import (
	"fmt"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
)

func TestEverySourceNamesAUserWhoTakesNoRows(t *testing.T) {
	id := func(text string) mapping.ID { return must(mapping.ParseID(text)) }
	var x excerpt
	x.in.Users = []mapping.User{
		{ID: id(partner), Account: id(europe), Type: "PowerPartner", Active: true},
		{ID: id(lawyer), Account: id(europe), Type: "CspLitePortal", Active: true},
	}
	x.rule.Grantees = []config.Grantee{{Kind: config.PortalUsers}, {Kind: config.User}}
	for i, user := range []string{"", "", agent} {
		x.rule.Sources = append(x.rule.Sources, mapping.Source{ID: id(fmt.Sprint("a0100000000000", i)), Grantees: []string{europe, user}})
	}
	named := x.grantees()
	for _, s := range x.rule.Sources {
		wantText(t, "the users of "+s.ID.String(), fmt.Sprint(named[s.ID]), fmt.Sprint([]mapping.ID{id(lawyer), id(partner)}))
	}
	wantText(t, "the user's type afterwards", x.in.Users[1].Type, "CspLitePortal")
}
