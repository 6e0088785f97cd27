package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const shapeConfig = `salesforce:
  url: ${SF_URL}
  auth: {flow: client_credentials, client_id: syncd, client_secret: "${SF_CLIENT_SECRET}"}
safety: {max_revoke_percent: 100}
rules:
`

// shapes measures two orgs whose cost could grow with the product of two sizes.
func (b *bench) shapes(ctx context.Context) error {
	fmt.Println("\nWide rules, with no latency")
	renamed := func(name string) string {
		return "  - {name: " + name + ", from: User, where: ContactId != null, grantee: {user: Id}, level: Read, via: group,\n" +
			"     anchor: {field: Contact.AccountId, expand: descendants}, share: [{object: Account}]}\n"
	}
	c, err := b.shape(ctx, orgFile(10_000, 0, 1000), renamed("old"), renamed("new"))
	if err != nil {
		return err
	}
	fmt.Printf("  a group rule is renamed, with 1,000 users on the root of 10,000 accounts: %s\n", c)
	atMost("the rename: CPU", c.cpu.Seconds(), 2, " s")
	for _, via := range []string{"direct", "group"} {
		rule := "  - {name: portal, from: Case, grantee: {portal_users: AccountId}, level: Read, via: " + via + ", share: [{object: Case}]}\n"
		if via == "group" {
			rule = strings.Replace(rule, "share: [{object: Case}]", "anchor: {field: AccountId}, share: [{object: Case, match: AccountId}]", 1)
		}
		if c, err = b.shape(ctx, orgFile(1, 4000, 5), rule); err != nil {
			return err
		}
		fmt.Printf("  4,000 cases for 1,000 portal users, all but five high-volume, via %s: %s\n", via, c)
		atMost("the portal users: peak memory", c.peakMB, 150, " MB")
	}
	return nil
}

// shape syncs an org under one rule after another, and gives the cost of the last.
func (b *bench) shape(ctx context.Context, file string, rules ...string) (c cost, err error) {
	m := model{File: filepath.Join(b.dir, "org.json")}
	if err := os.WriteFile(m.File, []byte(file), 0o600); err != nil {
		return c, err
	}
	o, err := b.startOrg(ctx, m)
	if err != nil {
		return c, err
	}
	defer o.stop()
	for _, rule := range rules {
		config, err := o.write(shapeConfig + rule)
		if err == nil {
			c, err = b.reconcile(ctx, o, config)
		}
		if err != nil {
			return c, err
		}
	}
	return c, nil
}

// orgFile gives a binary tree of accounts. Its root has the cases and 1,000 portal users, of
// whom some take share rows.
func orgFile(accounts, cases, sharing int) string {
	list := func(n int, item func(i int) string) string {
		items := make([]string, n)
		for i := range items {
			items[i] = item(i)
		}
		return strings.Join(items, ",")
	}
	const root, users = "001000000000000", 1000
	return fmt.Sprintf(`{"clients": [{"id": "syncd", "secret": "example-secret", "user": "005000000009999"}],
		"permissions": {"005000000009999": ["ModifyAllData", "ManageUsers", "ViewSetup"]},
		"records": {"Account": [%s], "Case": [%s], "Contact": [%s], "User": [{"Id": "005000000009999", "LastName": "Integration"}, %s]}}`,
		list(accounts, func(i int) string {
			if i == 0 {
				return `{"Id": "` + root + `", "Name": "Root"}`
			}
			return fmt.Sprintf(`{"Id": "001%012d", "Name": "Account", "ParentId": "001%012d"}`, i, (i-1)/2)
		}),
		list(cases, func(int) string { return `{"AccountId": "` + root + `"}` }),
		list(users, func(i int) string {
			return fmt.Sprintf(`{"Id": "003%012d", "LastName": "Member", "AccountId": "%s"}`, i, root)
		}),
		list(users, func(i int) string {
			kind := map[bool]string{true: "PowerCustomerSuccess", false: "CspLitePortal"}[i < sharing]
			return fmt.Sprintf(`{"Id": "005%012d", "LastName": "Member", "ContactId": "003%012d", "UserType": "%s"}`, i+1, i, kind)
		}))
}
