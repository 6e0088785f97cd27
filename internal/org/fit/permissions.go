package fit

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// permissions is the user's system permissions that matter to a pass.
type permissions struct {
	modifyAllData, viewAllData, manageUsers, viewAllUsers bool
}

// Unshared is the objects that record sharing does not hide.
var Unshared = []string{"User", "Group", "GroupMember", "UserRole", "Profile", "RecordType"}

func permissionsQuery(into *permissions) sfclient.Query {
	return sfclient.Query{
		Object: "UserPermissionAccess",
		Fields: []string{"PermissionsModifyAllData", "PermissionsViewAllData", "PermissionsManageUsers", "PermissionsViewAllUsers"},
		Row: func(values []string) error {
			r := query.Row{Values: values}
			*into = permissions{r.Flag(0), r.Flag(1), r.Flag(2), r.Flag(3)}
			return nil
		},
	}
}

func (m *Model) readPermissions(ctx context.Context) error {
	err := query.Lookup(ctx, m.client, permissionsQuery(&m.granted))
	if query.APIDisabled(err) {
		return fmt.Errorf("%w. Give the user API Enabled in a permission set", err)
	}
	if err != nil {
		return fmt.Errorf("reading the user's permissions: %w", err)
	}
	return nil
}

// rights is the user's permissions on one object.
type rights struct {
	viewAll, modifyAll bool
}

// rightsQuery leaves out the permission sets that are assigned but may not be in
// force: those that have expired, and those that a session must activate.
func rightsQuery(user mapping.ID, into map[string]rights) sfclient.Query {
	return sfclient.Query{
		Object: "ObjectPermissions", Fields: []string{"SobjectType", "PermissionsViewAllRecords", "PermissionsModifyAllRecords"},
		Where: "PermissionsViewAllRecords = true AND Parent.HasActivationRequired = false AND ParentId IN " +
			"(SELECT PermissionSetId FROM PermissionSetAssignment WHERE IsActive = true AND AssigneeId = " + sfclient.Quote(user.String()) + ")",
		Row: func(values []string) error {
			r := query.Row{Values: values}
			into[r.Text(0)] = rights{r.Flag(1), into[r.Text(0)].modifyAll || r.Flag(2)}
			return nil
		},
	}
}

// readRights gives the user's permissions by object, or nil if the user may not ask.
func (m *Model) readRights(ctx context.Context) (map[string]rights, error) {
	byObject := map[string]rights{}
	err := query.Lookup(ctx, m.client, rightsQuery(m.Self, byObject))
	if query.MayNotAsk(err) {
		return nil, nil
	}
	return byObject, err
}

// RecheckPermissions gives queries that read the user's permissions again, and a
// function that then says whether they are as fitting found them.
func (m *Model) RecheckPermissions() (queries []sfclient.Query, same func() bool) {
	var granted permissions
	byObject := map[string]rights{}
	queries = append(queries, permissionsQuery(&granted))
	if m.rights != nil {
		queries = append(queries, rightsQuery(m.Self, byObject))
	}
	return queries, func() bool { return granted == m.granted && maps.Equal(byObject, m.rights) }
}

// checkPermissions makes sure that the user sees everything that a pass reads. A
// record hidden from it would be silently absent, and look like a revocation.
func (m *Model) checkPermissions(ctx context.Context) (err error) {
	if !m.granted.modifyAllData {
		if m.rights, err = m.readRights(ctx); err != nil {
			return fmt.Errorf("reading the user's object permissions: %w", err)
		}
	}
	before := m.Findings.Count(Failure)
	need := func(has bool, problem, permission string) {
		if !has {
			m.Findings.fail(problem, "Give the user "+permission+" in a permission set")
		}
	}
	need(m.granted.viewAllUsers || m.granted.manageUsers, "the user cannot see every user", "View All Users (ViewAllUsers)")
	for _, f := range m.Feeds {
		for _, object := range f.reads() {
			// A share row is visible with its record.
			governing := object.Name
			if isShareObject(object) {
				governing = cmp.Or(m.Schema.Object(ctx, sharedBy(object.Name)), object).Name
			}
			need(m.granted.modifyAllData || m.granted.viewAllData || m.rights[governing].viewAll || slices.Contains(Unshared, governing),
				fmt.Sprintf("the user cannot see every %s record, and hidden ones would look like revocations", object.Name),
				"View All on "+governing+", or View All Data (ViewAllData),")
		}
	}
	for _, table := range m.Tables {
		switch {
		case table == mapping.Members():
			need(m.granted.manageUsers, "the user cannot manage public groups", "Manage Users (ManageUsers)")
		case table.Object == "User":
			need(m.granted.manageUsers, "the user cannot share user records", "Manage Users (ManageUsers)")
		case table.Reason != config.Manual:
			need(m.granted.modifyAllData, fmt.Sprintf("the user cannot write share rows with a custom reason on %s", table.Object), "Modify All Data (ModifyAllData)")
		default:
			need(m.granted.modifyAllData || m.rights[table.Object].modifyAll, fmt.Sprintf("the user cannot share every %s record", table.Object),
				"Modify All on "+table.Object+", or Modify All Data (ModifyAllData),")
			if slices.Contains(AccountChildren, table.Object) {
				need(m.granted.modifyAllData || m.rights[account].modifyAll, fmt.Sprintf("sharing a %s also shares its account, which the user cannot do", table.Object),
					"Modify All on Account, or Modify All Data (ModifyAllData),")
			}
		}
	}
	if m.Findings.Count(Failure) == before {
		m.Findings.pass("the user sees every user and every record that the rules read, and may write their share rows")
	} else {
		need(m.granted.modifyAllData || m.rights != nil, "the user's View All and Modify All permissions on single objects cannot be read, so they do not count",
			"View Setup and Configuration (ViewSetup)")
	}
	return nil
}
