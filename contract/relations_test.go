package contract

import (
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/sfclient"
)

// needs returns the describe of an object that comes with a feature, or skips the check.
func (p probe) needs(object string) *sfclient.Object {
	p.Helper()
	described, err := p.Describe(p.Context(), object)
	if code(err) == "NOT_FOUND" {
		p.Skipf("the org has no %s", object)
	}
	p.must(err)
	return described
}

// first returns a field of some record that matches, or skips the check.
func (p probe) first(object, field, where string) string {
	p.Helper()
	rows := p.read(sfclient.Query{Object: object, Fields: []string{field}, Where: where, Limit: 1})
	if len(rows) == 0 {
		p.Skipf("the org has no %s where %s", object, where)
	}
	return rows[0]
}

// junction inserts a row that goes with its record, and so needs no cleaning up.
func (p probe) junction(object string, pairs ...string) string {
	p.Helper()
	return p.written(p.write(sfclient.Insert, object, pairs...))
}

func accountTeamsMakeShareRows(p probe) {
	const team = "AccountTeamMember"
	p.note("account-team-lacks-modstamp", !slices.ContainsFunc(p.needs(team).Fields, func(f sfclient.Field) bool { return f.Name == "SystemModstamp" }))
	join := func(account, user string) string {
		return p.junction(team, "AccountId", account, "UserId", user, "AccountAccessLevel", "Edit", "OpportunityAccessLevel", "None", "CaseAccessLevel", "None")
	}
	account := p.account()
	member := join(account, p.colleague)
	p.want("the member's row", p.accountShares(account, p.colleague, "RowCause AccountAccessLevel"), "Team Edit")
	p.must(p.remove(team, member))
	p.want("the deleted member in queryAll", p.field(team, member, "Id"), "")
	p.want("access afterwards", p.access(p.colleague, account), "None")

	member = join(account, p.me)
	p.must(p.update("Account", account, "OwnerId", p.colleague))
	p.note("transfer-drops-team", p.field(team, member, "Id") == "")
}

func contactsHaveRelations(p probe) {
	const relation = "AccountContactRelation"
	p.needs(relation)
	home, next, other := p.account(), p.account(), p.account()
	contact := p.create("Contact", "LastName", label, "AccountId", home)
	direct := func(account string) string {
		return strings.Join(p.rows(relation, "IsDirect", "ContactId = %s AND AccountId = %s", contact, account), " ")
	}
	p.want("the relation to the contact's account", direct(home), "true")

	indirect := p.junction(relation, "AccountId", other, "ContactId", contact)
	// Field-level security may hide these two.
	if p.update(relation, indirect, "IsActive", "true", "EndDate", "2001-01-01") == nil {
		p.note("relation-follows-dates", p.field(relation, indirect, "IsActive") == "false")
	}
	p.must(p.remove(relation, indirect))
	p.note("relation-deletes-show", p.field(relation, indirect, "Id") != "")

	p.must(p.update("Contact", contact, "AccountId", next))
	p.want("the new relation", direct(next), "true")
	p.want("the old relation", direct(home), "false", "")
	p.note("move-drops-relation", direct(home) == "")
}

func allInternalUsersIsAGroup(p probe) {
	everyone := p.rows("Group", "Id", "Type = 'Organization' AND DeveloperName = 'AllInternalUsers'")
	if len(everyone) != 1 {
		p.Fatalf("got the groups %v, want one", everyone)
	}
	p.note("system-members-listed", p.count("GroupMember", "GroupId = "+sfclient.Quote(everyone[0])) > 0)
	job := p.job()
	p.written(p.share("Job__Share", job, everyone[0], "Read", "Manual"))
	p.want("an internal user's access", p.access(p.colleague, job), "Read")

	// A portal user may lack Read on Job__c, which would hide the answer.
	external, account := p.first("User", "Id", "IsActive = true AND UserType IN ('PowerPartner', 'PowerCustomerSuccess')"), p.account()
	p.written(p.shareAccount(account, everyone[0], "Read"))
	p.note("organization-holds-all", p.access(external, account) != "None")
}

func managerGroupsAreLimited(p probe) {
	managers, job := p.first("Group", "Id", "Type = 'Manager'"), p.job()
	p.written(p.share("Job__Share", job, managers, "Read", "Manual"))
	p.note("manager-groups-take-reasons", p.share("Job__Share", job, managers, "Read", reason).Err == nil)
	p.want("it can be a member", p.write(sfclient.Insert, "GroupMember", "GroupId", p.group(), "UserOrGroupId", managers).Err == nil, "false")
}

func portalRolesHaveRanks(p probe) {
	rank := p.first("UserRole", "PortalRole", "PortalType != 'None' AND PortalRole NOT IN ('Executive', 'Manager', 'PersonAccount')")
	p.want("the lowest role", rank, "Worker", "User")
	p.note("portal-role-named-user", rank == "User")
}

func salesSharesFollowTheirDefault(p probe) {
	const object = "QualifiedApiName"
	private, err := p.Lookup(p.Context(), "SELECT "+object+", InternalSharingModel FROM EntityDefinition WHERE "+object+" IN ('Campaign', 'Order', 'Asset')",
		object, "InternalSharingModel")
	p.must(err)
	private = slices.DeleteFunc(private, func(row []string) bool { return row[1] != "Private" && row[1] != "None" })
	if len(private) == 0 {
		p.Skip("none of Campaign, Order and Asset is Private")
	}
	p.note("sales-shares-read-only", !p.needs(private[0][0]+"Share").Createable)
}
