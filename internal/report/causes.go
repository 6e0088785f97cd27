package report

import "cmp"

// fixes says what to do about a change that was not made, by its cause.
var fixes = map[string]string{
	"INSUFFICIENT_ACCESS_ON_CROSS_REFERENCE_ENTITY": "If the user has just become the owner, the next pass skips the row. Otherwise run \"syncd check\".",
	"INSUFFICIENT_ACCESS_OR_READONLY":               "Run \"syncd check\" to see which permission syncd's user lacks.",
	"INVALID_ACCESS_LEVEL":                          "Salesforce wants other levels than the rule gives. Change the rule's children, or the organization-wide defaults.",
	"FIELD_INTEGRITY_EXCEPTION":                     "Check that the user's licence takes shares, and that the level is above the organization-wide default.",
	"INVALID_CROSS_REFERENCE_KEY":                   "The record, user or group has gone. The next pass sees that.",
	"INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST":       "The sharing reason no longer exists. Deploy it again, or change the rule.",
	"DUPLICATE_DEVELOPER_NAME":                      "Someone else's group has this developer name. Rename that group, or the rule.",
	"UNABLE_TO_LOCK_ROW":                            "Something else held the record. If this keeps happening, lower limits.concurrency.",
	"REQUEST_LIMIT_EXCEEDED":                        "The org is out of API calls for now. A later pass carries on.",
	"api_reserve":                                   "A later pass carries on. To go further now, lower limits.api_reserve_percent.",
	"group_share_refused":                           "Set \"via: direct\" in the rule, or name the users and not their group, or tighten the internal default.",
	"refused_as_trivial":                            "Salesforce wants other levels than the rule gives. Change the rule's children, or the organization-wide defaults.",
	"needed_for_child_access":                       "Salesforce keeps the row while the user owns a contact, case or opportunity of the account. Give those another owner.",
	"hidden_by_system_row":                          "Salesforce shows a system row in this one's place. Remove the user's access on the account's Sharing page.",
	"not_in_plan":                                   "Save a new plan with \"syncd plan --out\", and have that reviewed.",
	"no_answer":                                     "A later pass tries again. If the org is slow to write, raise salesforce.timeout.",
	"no_progress":                                   "A later pass tries again. If the org is slow to write, raise salesforce.timeout.",
	"unknown_outcome":                               "The next pass reads the row and finishes the change.",
}

// Fix says what to do about a cause, or gives "".
func Fix(cause string) string { return fixes[cause] }

// meanings says in words what each cause of a skip is.
var meanings = map[string]string{
	"empty_grantee":           "the grantee field is empty",
	"empty_anchor":            "the anchor field is empty",
	"unmapped_level":          "the level's value is not in the rule's map",
	"unknown_grantee":         "no user, group or role has that Id or name",
	"ambiguous_grantee":       "several groups or roles have that name",
	"no_user":                 "the grantee stands for no user",
	"inactive_user":           "the user is inactive",
	"high_volume_user":        "a high-volume licence takes no share rows",
	"guest_user":              "a guest user takes no share rows",
	"unsupported_user":        "that type of user takes no share rows",
	"owner":                   "the grantee owns the record",
	"org_default":             "the organization-wide default gives as much already",
	"private_record":          "the opportunity is private, so it takes no share rows",
	"hierarchy_loop":          "the hierarchy has a loop, at which the walk ended",
	"no_matching_ancestor":    "no record at or above the anchor meets climb.until",
	"refused_as_trivial":      "Salesforce says that the organization-wide default gives as much already",
	"record_deleted":          "the record was deleted during the pass",
	"needed_for_child_access": "Salesforce keeps Read on the account while the user can see one of its children",
	"hidden_by_system_row":    "the row lies behind a system row, and is revoked if it reappears",
}

// Meaning gives the cause of a skip in words.
func Meaning(cause string) string { return cmp.Or(meanings[cause], cause) }
