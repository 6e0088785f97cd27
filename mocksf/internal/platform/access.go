package platform

import (
	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

// ReadsAll reports whether no record of the object is hidden from the user.
func (s *Session) ReadsAll(obj *schema.Object) bool {
	switch {
	case obj.Shares != nil:
		return s.ReadsAll(obj.Shares.Of)
	case obj == s.Schema.User:
		return s.Can(ViewAllUsers)
	case obj.Has(schema.Territorial) && !s.Can(ModifyAllData): // which stands in for Manage Territories
		return false
	case obj.Has(schema.Secured):
		return s.overriding(obj) >= schema.Read
	}
	return true
}

// Reads reports whether the user can see a row.
func (s *Session) Reads(r store.Ref) bool {
	switch obj := s.Object(r); {
	case s.ReadsAll(obj):
		return true
	case obj.Shares != nil:
		return s.Reads(s.Ref(r, obj.Shares.Parent))
	case obj == s.Schema.User:
		return s.userAccess(r) >= schema.Read
	case obj.Has(schema.Territorial):
		return s.inActiveModel(r) && (!obj.Has(schema.Secured) || s.Access(r) >= schema.Read)
	}
	return s.Access(r) >= schema.Read
}

// overriding returns the level that the user's permissions give on every record.
func (s *Session) overriding(obj *schema.Object) schema.Level {
	switch {
	case s.rights.hides(obj):
		return schema.None
	case obj.Has(schema.PartOfMaster):
		return s.overriding(obj.Master.To[0])
	case s.Can(ModifyAllData):
		return schema.All
	case s.Can(ViewAllData):
		return max(schema.Read, s.rights.objects[obj])
	}
	return max(schema.None, s.rights.objects[obj])
}

// userAccess returns the user's level on a User record.
func (s *Session) userAccess(r store.Ref) schema.Level {
	level := s.defaultOn(r, s.caller).Level()
	switch {
	case s.Can(ManageUsers):
		return schema.All
	case s.Can(ViewAllUsers), s.principals()[r]:
		level = schema.Read
	}
	return max(level, s.granted(r, s.Schema.User.Share.Shares.Levels[0]))
}

// defaultOn returns the org-wide default for a user or a group on a User record.
// The internal one holds only between internal users.
func (o *Org) defaultOn(user, who store.Ref) schema.Model {
	if o.isExternal(user) {
		return o.Schema.User.External
	}
	return o.defaultFor(o.Schema.User, who)
}

// Access returns the user's level on a record of an object that has access levels.
func (s *Session) Access(r store.Ref) schema.Level {
	obj := s.Object(r)
	if obj == s.Schema.User {
		return s.userAccess(r)
	}
	level := s.overriding(obj)
	if level == schema.All || s.rights.hides(obj) {
		return level
	}
	if !s.rights.allows(obj, schema.NoUpdate) {
		return max(level, min(s.shared(r), schema.Read))
	}
	return max(level, s.shared(r))
}

// shared returns the level that sharing alone gives on a record.
func (s *Session) shared(r store.Ref) schema.Level {
	obj := s.Object(r)
	if obj.Owner != nil && s.principals()[s.Ref(r, obj.Owner)] {
		return schema.All
	}
	if s.isPrivate(r) {
		return schema.None
	}
	if obj.Internal == schema.ControlledByParent || s.isPersonContact(r) {
		if obj.Master != nil && s.Ref(r, obj.Master) != 0 {
			return s.shared(s.Ref(r, obj.Master))
		}
		return schema.None
	}
	model := s.defaultFor(obj, s.caller)
	switch {
	case model == schema.FullAccess:
		return schema.All
	case obj.Share == nil:
		return model.Level()
	}
	level := max(model.Level(), s.granted(r, obj.Share.Shares.Levels[0]))
	if account := s.accountOf(r); account != 0 {
		for _, child := range s.Schema.Account.Share.Shares.Levels {
			if child.On == obj {
				level = max(level, s.granted(account, child))
			}
		}
	}
	return level
}

// granted returns the highest value of a level field among the record's share
// rows that reach the user.
func (s *Session) granted(r store.Ref, field schema.LevelField) schema.Level {
	fields, level := field.Object.Shares, schema.None
	for row := range s.Pointing(fields.Parent, r) {
		if who := s.Ref(row, fields.Grantee); s.principals()[who] || s.lowerTerritories[who] && s.rollsUp(s.Get(row, fields.Cause)) {
			level = max(level, schema.Level(s.Get(row, field.Field)))
		}
	}
	return level
}

// defaultFor returns the org-wide default that applies to a user or a group.
// A group may hold external users, so it is the external one.
func (o *Org) defaultFor(obj *schema.Object, who store.Ref) schema.Model {
	if o.isUser(who) && !o.isExternal(who) {
		return obj.Internal
	}
	return obj.External
}

// principals returns the users and groups whose access the user has: their own
// groups, everyone below them in the role hierarchy, and those of these
// people's groups that include bosses.
func (s *Session) principals() map[store.Ref]bool {
	if s.reach != nil {
		return s.reach
	}
	s.reach = map[store.Ref]bool{s.caller: true}
	if !s.takesShares(s.caller) {
		return s.reach
	}
	s.lowerTerritories = s.groupsOfLowerTerritories(s.caller)
	own, subordinates := map[store.Ref]bool{}, map[store.Ref]bool{}
	s.addGroupsOf(s.caller, own)
	for _, role := range s.below(s.role.parent, s.Ref(s.caller, s.user.role)) {
		for _, group := range s.Children(s.group.related, role) {
			s.addEnclosing(group, subordinates)
		}
		for _, user := range s.Children(s.user.role, role) {
			s.reach[user] = true
			s.addGroupsOf(user, subordinates)
		}
	}
	for group := range own {
		s.reach[group] = true
	}
	for group := range subordinates {
		if s.Get(group, s.group.bosses) == store.True {
			s.reach[group] = true
		}
	}
	return s.reach
}

// addEnclosing adds a group and every group that it is nested in.
func (o *Org) addEnclosing(group store.Ref, groups map[store.Ref]bool) {
	if groups[group] {
		return
	}
	groups[group] = true
	for _, membership := range o.Children(o.member.who, group) {
		o.addEnclosing(o.Ref(membership, o.member.group), groups)
	}
}

// chain returns r and the rows above it along a self-reference. An org file
// may hold a loop, which ends the walk.
func (o *Org) chain(parent *schema.Field, r store.Ref) []store.Ref {
	var rows []store.Ref
	for seen := map[store.Ref]bool{0: true}; !seen[r]; r = o.Ref(r, parent) {
		seen[r] = true
		rows = append(rows, r)
	}
	return rows
}

// below returns the rows under top along a self-reference.
func (o *Org) below(parent *schema.Field, top store.Ref) []store.Ref {
	rows := []store.Ref{top}
	for i := 0; i < len(rows); i++ {
		for _, child := range o.Children(parent, rows[i]) {
			if child != top { // the only way back into a loop
				rows = append(rows, child)
			}
		}
	}
	return rows[1:]
}
