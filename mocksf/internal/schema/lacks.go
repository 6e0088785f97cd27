package schema

import (
	"fmt"
	"strings"
)

// systemFields are the fields that a built-in object lacks only if Salesforce's does.
var systemFields = []string{"IsDeleted", "OwnerId", "CreatedDate", "CreatedById", "LastModifiedDate", "LastModifiedById", "SystemModstamp"}

// LacksObject says that the absence of an object may be the mock's limit, and how
// to add it. It returns "" for a name that a real org would not know either.
func (s *Schema) LacksObject(name string) string {
	shared, isShare := strings.CutSuffix(strings.ToLower(name), "share")
	switch {
	case !IsStandardName(name), s.Object(name) != nil, isShare && s.Object(shared) != nil:
		return ""
	case sameName(name, "AccountContactRelation"):
		return `The mock org has it once the org file names it, as in "objects": {"AccountContactRelation": {}}.`
	case isShare:
		name = name[:len(shared)]
	}
	return fmt.Sprintf(`If Salesforce has %[1]s, this is a limit of the mock org and not your mistake: `+
		`declare it in the org file, as in "objects": {%[1]q: {"fields": {}}}.`, name)
}

// LacksField is LacksObject for a field. example is a type to declare it with.
func (o *Object) LacksField(name, example string) string {
	switch {
	case !IsStandardName(name), o.Field(name) != nil, containsName(systemFields, name), o.Shares != nil:
		return ""
	case o.Has(Synthesised):
		return fmt.Sprintf("If Salesforce has %s.%s, this is a limit of the mock org and not your mistake.", o.Name, name)
	case sameName(name, "RecordTypeId") && o.Has(Secured):
		return fmt.Sprintf("As in Salesforce, %[1]s has RecordTypeId once a RecordType has the SobjectType %[1]s.", o.Name)
	}
	return fmt.Sprintf(`If Salesforce has %[1]s.%[2]s, this is a limit of the mock org and not your mistake: `+
		`declare it in the org file, as in "objects": {%[1]q: {"fields": {%[2]q: %[3]q}}}.`, o.Name, name, example)
}
