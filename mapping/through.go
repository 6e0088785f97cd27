package mapping

import (
	"encoding/binary"
	"slices"
)

// Link is a record of one step of a through. It leads from any of the values in Match to all
// of those in Field. Only a multi-select picklist has several, and an empty field has none.
type Link struct {
	ID           ID
	Match, Field []string
}

// Steps holds the records of each step of a through.
type Steps [][]Link

func stepsAt(all []Steps, i int) Steps {
	if i < len(all) {
		return all[i]
	}
	return nil
}

// vertex is an end of a graph, or something that leads to several other vertices.
type vertex = int32

const noVertex vertex = -1

// graph is some steps, made cheap to follow again and again. What leads to no end is left out,
// and all that leads to the same vertices is one vertex. So following it costs about as much as
// the ends that it finds, however many records lie between.
type graph struct {
	// next is empty for the ends, which come first.
	next   [][]vertex
	byNext map[string]vertex
	start  map[ID]vertex
	// seen holds the number of the last walk that reached each vertex.
	seen  []uint32
	walks uint32
}

// newGraph gives a graph with so many ends and no steps.
func newGraph(ends int) *graph {
	return &graph{next: make([][]vertex, ends), byNext: map[string]vertex{}}
}

// add adds the steps. end gives the vertex of a value of the last one.
func (g *graph) add(steps Steps, end func(value string) vertex) {
	for _, links := range slices.Backward(steps) {
		leads := map[ID][]vertex{}
		for _, link := range links {
			var next []vertex
			for _, value := range link.Field {
				next = append(next, end(value))
			}
			for i, v := 0, g.join(next); v != noVertex && i < len(link.Match); i++ {
				id := ValueID(link.Match[i])
				leads[id] = append(leads[id], v)
			}
		}
		start := make(map[ID]vertex, len(leads))
		for id, next := range leads {
			start[id] = g.join(next)
		}
		delete(start, ID{})
		g.start, end = start, func(value string) vertex { return vertexOf(start, ValueID(value)) }
	}
	g.seen, g.byNext = make([]uint32, len(g.next)), nil
}

func vertexOf(vertices map[ID]vertex, id ID) vertex {
	if v, ok := vertices[id]; ok {
		return v
	}
	return noVertex
}

// join gives the vertex that leads to some others. It takes the slice over.
func (g *graph) join(next []vertex) vertex {
	slices.Sort(next)
	switch next = slices.DeleteFunc(slices.Compact(next), func(v vertex) bool { return v == noVertex }); len(next) {
	case 0:
		return noVertex
	case 1:
		return next[0]
	}
	key := make([]byte, 0, 4*len(next))
	for _, v := range next {
		key = binary.LittleEndian.AppendUint32(key, uint32(v))
	}
	v, known := g.byNext[string(key)]
	if !known {
		v, g.next = vertex(len(g.next)), append(g.next, next)
		g.byNext[string(key)] = v
	}
	return v
}

// begin begins a walk, in which follow gives each end once.
func (g *graph) begin() { g.walks++ }

// follow appends the ends that a vertex leads to.
func (g *graph) follow(v vertex, ends []vertex) []vertex {
	if v == noVertex || g.seen[v] == g.walks {
		return ends
	}
	if g.seen[v] = g.walks; g.next[v] == nil {
		return append(ends, v)
	}
	for _, next := range g.next[v] {
		ends = g.follow(next, ends)
	}
	return ends
}

// Reached gives the records of each step that some values lead to.
func (s Steps) Reached(values map[ID]bool) Steps {
	reached := make(Steps, len(s))
	for i, links := range s {
		next := map[ID]bool{}
		for _, link := range links {
			if slices.ContainsFunc(link.Match, func(value string) bool { return values[ValueID(value)] }) {
				reached[i] = append(reached[i], link)
				for _, value := range link.Field {
					next[ValueID(value)] = true
				}
			}
		}
		values = next
	}
	return reached
}
