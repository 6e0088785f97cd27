package schema

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

// FieldSpec declares a field.
type FieldSpec struct {
	Name         string
	Type         string // such as "date", "reference:Account" or "picklist:A,B"
	Values       []string
	Relationship string // of a reference, if it does not follow from Name
	Length       int    // of text, if not the type's usual one
	Required     bool
	Restricted   bool
	Formula      bool // calculated, with values that the org file gives
}

// AddFields adds custom and standard fields. One that the object has already may
// be declared again with the same kind of type, as a copy of a real org does.
func (o *Object) AddFields(specs []FieldSpec) error {
	seen := map[string]bool{}
	for _, spec := range specs {
		err := errors.New("listed twice, in different letter case")
		if name := strings.ToLower(spec.Name); !seen[name] {
			seen[name], err = true, o.addField(spec)
		}
		if err != nil {
			return fmt.Errorf("fields.%s: %w", spec.Name, err)
		}
	}
	return nil
}

// AddRecordTypes gives the object RecordTypeId, which it has only while it has a record type.
func (o *Object) AddRecordTypes() {
	if o.Has(Secured) && o.Field("RecordTypeId") == nil {
		o.field("RecordTypeId", "reference:RecordType", 0)
	}
}

func (o *Object) addField(spec FieldSpec) error {
	if sameName(spec.Name, "Id") && sameName(spec.Type, "id") {
		return nil
	}
	f, err := spec.field()
	if err != nil {
		return err
	}
	if existing := o.Field(f.Name); existing != nil {
		return existing.redeclare(f)
	}
	switch {
	case f.Has(Custom) && !o.Has(Secured|Customizable):
		return fmt.Errorf("%s takes no custom fields", o.Name)
	case o.Shares != nil || o.Has(Synthesised), containsName(systemFields, f.Name):
		return fmt.Errorf("%s has no such field, and it cannot be added", o.Name)
	case f.Has(Cascade) && !o.Has(Declared):
		return errors.New("a built-in object cannot be the detail of a master-detail field")
	case f.Has(Cascade) && len(f.targets) > 1:
		return errors.New("a master-detail field refers to one object")
	case f.Relationship != "" && o.Relationship(f.Relationship) != nil:
		return fmt.Errorf("another field has the relationship %s", f.Relationship)
	}
	o.attach(f)
	return nil
}

func (spec FieldSpec) field() (*Field, error) {
	var flags Flags
	switch {
	case !apiName.MatchString(spec.Name):
		return nil, errors.New("want an API name, such as Region__c or ShippingCity")
	case !IsStandardName(spec.Name):
		flags = Custom
	}
	f, err := newField(spec.Name, spec.Type, flags)
	if err != nil {
		return nil, err
	}
	f.Values = append(f.Values, spec.Values...)
	switch {
	case !f.IsPicklist() && (spec.Restricted || len(f.Values) > 0):
		return nil, errors.New("only a picklist takes values or restricted")
	case spec.Relationship != "" && (f.Kind != Reference || !apiName.MatchString(spec.Relationship)):
		return nil, errors.New("only a lookup takes a relationship, which is a name such as Account")
	case spec.Length < 0 || spec.Length > 0 && f.Kind != Text:
		return nil, errors.New("only text takes a length, which is a positive number")
	case spec.Formula && (f.Kind == Reference || spec.Required):
		return nil, errors.New("a formula is neither a lookup nor required")
	}
	f.Relationship, f.Length = cmp.Or(spec.Relationship, f.Relationship), cmp.Or(spec.Length, f.Length)
	if spec.Required {
		f.Flags |= Required | Blocks
	}
	if spec.Restricted {
		f.Flags |= Restricted
	}
	if spec.Formula {
		f.Flags |= Calculated | ReadOnly
	}
	return f, nil
}

// redeclare lets a field hold what an org's own does: more picklist values, longer
// text, and more objects that a group is related to. Its behaviour stays the mock's.
func (f *Field) redeclare(as *Field) error {
	if f.Kind != as.Kind || f.IsMultiSelect() != as.IsMultiSelect() || as.formula != "" {
		return fmt.Errorf("the object has this field already, with the type %s", f.Type)
	}
	f.Length = max(f.Length, as.Length)
	if f.IsPicklist() && !strings.HasSuffix(f.Name, "AccessLevel") {
		for _, value := range as.Values {
			if _, listed := f.Choice(value); !listed && (f.Object.Shares == nil || IsStandardName(value)) {
				f.Values = append(f.Values, value)
			}
		}
	}
	if f.Name == "RelatedId" {
		f.targets = append(f.targets, as.targets...)
	}
	return nil
}
