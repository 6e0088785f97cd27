package mapping

import "github.com/syncd-sharing/syncd/config"

// junction finds the grantees that a through leads to.
type junction struct {
	*graph
	steps Steps
	// grantees is the graph's ends, and causes why a value of the last step gives no more of them.
	grantees []ID
	causes   map[string][]Skip
	sets     map[vertex]*userSet
	// asked is the values that sources have, and nobody those sources whose value gives no grantee.
	asked  map[ID]bool
	nobody []Skip
}

func newJunction(people *directory, kind config.GranteeKind, steps Steps) *junction {
	j := &junction{steps: steps, causes: map[string][]Skip{}, sets: map[vertex]*userSet{}, asked: map[ID]bool{}}
	ends, byValue := map[ID]vertex{}, map[string][]vertex{}
	for _, link := range steps[len(steps)-1] {
		for _, value := range link.Field {
			if _, known := byValue[value]; known {
				continue
			}
			byValue[value] = nil
			for _, part := range people.parts(config.Grantee{Kind: kind}, value) {
				people.resolve(kind, part, func(id ID, cause Cause) {
					if cause != "" {
						j.causes[value] = append(j.causes[value], skipOf(id, part, cause))
						return
					}
					if _, known := ends[id]; !known {
						ends[id], j.grantees = vertex(len(j.grantees)), append(j.grantees, id)
					}
					byValue[value] = append(byValue[value], ends[id])
				})
			}
		}
	}
	j.graph = newGraph(len(j.grantees))
	vertices := make(map[string]vertex, len(byValue))
	for value, ends := range byValue {
		vertices[value] = j.join(ends)
	}
	j.add(steps, func(value string) vertex { return vertices[value] })
	return j
}

// find gives the set of grantees that a source's value leads to, or nil.
func (j *junction) find(source ID, value string, sets *userSets) *userSet {
	id := ValueID(value)
	v := vertexOf(j.start, id)
	switch j.asked[id] = !id.IsZero(); {
	case id.IsZero():
		j.nobody = append(j.nobody, Skip{Cause: emptyGrantee, Source: source})
	case v == noVertex && id == source:
		j.nobody = append(j.nobody, Skip{Cause: noUser, Source: source})
	case v == noVertex:
		j.nobody = append(j.nobody, Skip{Cause: noUser, Source: source, Value: value})
	case j.sets[v] == nil:
		set := &userSet{}
		j.begin()
		for _, end := range j.follow(v, nil) {
			if id := j.grantees[end]; id.IsGroup() {
				set.groups = append(set.groups, id)
			} else {
				set.users = append(set.users, sets.people.users[id])
			}
		}
		j.sets[v], sets.all = set, append(sets.all, set)
	}
	return j.sets[v]
}

// skips lists a value of the last step that gives nothing under the record that holds it, and
// not under each source that leads there.
func (j *junction) skips() []Skip {
	skips := j.nobody
	if len(j.causes) == 0 {
		return skips
	}
	for _, link := range j.steps.Reached(j.asked)[len(j.steps)-1] {
		for _, value := range link.Field {
			for _, skip := range j.causes[value] {
				skip.Source = link.ID
				skips = append(skips, skip)
			}
		}
	}
	return skips
}
