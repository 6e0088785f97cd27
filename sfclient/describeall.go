package sfclient

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// DescribeAll is Describe for several objects, 25 to a call. The results are in
// the order of the names, with nil for an unknown object.
func (c *Client) DescribeAll(ctx context.Context, names ...string) ([]*Object, error) {
	var asked []string
	found := make(map[string]*Object, len(names))
	for _, name := range names {
		if _, twice := found[strings.ToLower(name)]; !twice && namePattern.MatchString(name) {
			found[strings.ToLower(name)] = nil
			asked = append(asked, name)
		}
	}
	for group := range slices.Chunk(asked, maxSubrequests) {
		if err := c.retry(ctx, transient, func() error { return c.describeTogether(ctx, group, found) }); err != nil {
			if part, ok := errors.AsType[partError](err); ok {
				group = group[part.index : part.index+1]
			}
			return nil, fmt.Errorf("describe %s: %w", strings.Join(group, ", "), err)
		}
	}
	objects := make([]*Object, len(names))
	for i, name := range names {
		objects[i] = found[strings.ToLower(name)]
	}
	return objects, nil
}

// describeTogether makes one try at one call, and fills found by lower-case name.
func (c *Client) describeTogether(ctx context.Context, names []string, found map[string]*Object) error {
	cached := make([]description, len(names))
	requests := make([]request, len(names))
	for i, name := range names {
		cached[i] = c.describes.get(name)
		requests[i] = request{method: http.MethodGet, path: c.path("sobjects/" + name + "/describe"), header: cached[i].condition()}
	}
	outcomes, err := c.composite(ctx, requests, false)
	for i, o := range outcomes {
		object, err := c.described(names[i], cached[i], o)
		if err != nil {
			return partError{err, i}
		}
		found[strings.ToLower(names[i])] = object
	}
	return err
}

// described brings the cache up to date with one part of a composite reply.
func (c *Client) described(name string, cached description, o outcome) (*Object, error) {
	switch {
	case hasStatus(o.err, http.StatusNotModified) && cached.Since != "":
		return cached.Object, nil
	case hasStatus(o.err, http.StatusNotFound):
		c.describes.drop(name)
		return nil, nil
	case o.err != nil:
		return nil, o.err
	}
	fresh := description{Object: new(Object), Since: validator(o.header)}
	if err := unmarshal(o.body, fresh.Object); err != nil {
		return nil, err
	}
	if !fresh.whole() {
		return nil, errEmptyDescribe
	}
	c.describes.put(name, fresh)
	return fresh.Object, nil
}
