package web

import (
	"math"
	"slices"

	"github.com/syncd-sharing/syncd/internal/daemon/status"
)

// The chart's heights are in pixels and its widths in percent, so its text keeps its size on a phone.
const (
	chartHeight = 120.0
	// stubHeight shows a pass that wrote nothing.
	stubHeight = 3.0
	widestBar  = 6.0
)

// chart is the rows written by each recent pass, the oldest on the left.
type chart struct {
	Height float64
	Ticks  []tick
	Bars   []bar
}

// tick is a number of rows on the vertical axis.
type tick struct {
	Rows int
	Y    float64
}

type bar struct {
	status.Pass
	X, Middle, Width, Top float64
	Blocks                []block
	// Anchor is the side of the bar's time on the horizontal axis, or empty if it has none.
	Anchor string
}

// block is the part of a bar that has one colour.
type block struct {
	Class     string
	Y, Height float64
}

// newChart takes the passes newest first. It draws to a logarithmic scale, or a first pass of a
// million rows would flatten all the others.
func newChart(recent []status.Pass) chart {
	most := 10
	for _, p := range recent {
		for most < p.Written() {
			most *= 10
		}
	}
	height := func(rows int) float64 { return chartHeight * (math.Log1p(float64(rows)) / math.Log1p(float64(most))) }
	c := chart{Height: chartHeight, Ticks: []tick{{0, chartHeight}}}
	for rows := 10; rows <= most; rows *= 10 {
		c.Ticks = append(c.Ticks, tick{rows, chartHeight - height(rows)})
	}
	slot := 100 / float64(len(recent))
	for i, p := range slices.Backward(recent) {
		b := bar{Pass: p, Middle: (float64(len(c.Bars)) + 0.5) * slot, Width: min(0.7*slot, widestBar), Blocks: blocks(p, height(p.Written()))}
		b.X, b.Top = b.Middle-b.Width/2, b.Blocks[len(b.Blocks)-1].Y
		switch {
		case i > 0 && i < len(recent)-1:
		case len(recent) <= 8: // The ends then have room on both sides.
			b.Anchor = "middle"
		case i == 0:
			b.Anchor = "end"
		default:
			b.Anchor = "start"
		}
		c.Bars = append(c.Bars, b)
	}
	return c
}

// blocks gives each operation its true share of a bar.
func blocks(p status.Pass, height float64) (list []block) {
	switch {
	case p.Error != "":
		return []block{{"error", 0, chartHeight}}
	case p.Written() == 0:
		return []block{{"quiet", chartHeight - stubHeight, stubHeight}}
	}
	y := chartHeight
	for i, n := range []int{p.Create, p.Update, p.Delete} {
		if n > 0 {
			part := height * float64(n) / float64(p.Written())
			y -= part
			list = append(list, block{[...]string{"create", "update", "delete"}[i], y, part})
		}
	}
	return list
}
