package web

import (
	"net/http"
	"strconv"
)

// pageRows is how many rows a page lists.
const pageRows = 50

// pager is the rows First to Last, from 1, of so many in All. A link is empty if it would lead nowhere.
type pager struct {
	First, Last, All int
	Previous, Next   string
}

// pageNumber gives the page that is asked for, or the nearest that there is.
func pageNumber(r *http.Request, pages int) int {
	n, _ := strconv.Atoi(r.URL.Query().Get("page")) // Anything else is the first.
	return max(min(n, pages), 1)
}

// newPager adds the page's number to an address that has a query.
func newPager(r *http.Request, address string, all int) pager {
	n := pageNumber(r, (all+pageRows-1)/pageRows)
	p := pager{First: (n-1)*pageRows + 1, Last: min(n*pageRows, all), All: all}
	link := func(n int) string { return address + "&page=" + strconv.Itoa(n) + "#rows" }
	if n > 1 {
		p.Previous = link(n - 1)
	}
	if p.Last < all {
		p.Next = link(n + 1)
	}
	return p
}
