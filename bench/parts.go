package main

import (
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"time"
)

const (
	concurrency  = 4 // the config's default
	pollInterval = 5 * time.Second
	callLatency  = 100 * time.Millisecond
	rowLatency   = 100 * time.Microsecond
)

// cold syncs the usual org under the usual latency, then keeps it in step.
func (b *bench) cold(ctx context.Context) error {
	m := model{Scale: b.scale, PerCall: callLatency, PerRow: rowLatency}
	fmt.Printf("\nThe usual org: %s\n", m)
	o, err := b.startOrg(ctx, m)
	if err != nil {
		return err
	}
	defer o.stop()
	first, err := b.coldPass(ctx, o, m)
	if err != nil {
		return err
	}
	millions := float64(first.Written) / 1e6
	atMost("cold pass: calls", float64(first.Calls), 1.1*first.fewestCalls()+30, "")
	atMost("cold pass: time over the floor", float64(first.elapsed)/float64(m.floor(first.traffic)), 1.25, "×")
	atMost("cold pass: peak memory a million rows", first.peakMB/millions, 400, " MB")

	steady, err := b.pass(ctx, o, "rest")
	if err != nil {
		return err
	}
	fmt.Printf("  steady pass: %s\n", steady)
	atMost("steady pass: calls", float64(steady.Calls), 1.1*steady.fewestCalls()+30, "")
	atMost("steady pass: peak memory a million rows", steady.peakMB/millions, 400, " MB")
	if err := b.keepInStep(ctx, o, millions, 40); err != nil {
		return err
	}
	if o.stop(); !b.withBaseline {
		return nil
	}
	speedup, err := b.speedup(ctx, m, first)
	if err == nil {
		atLeast("cold pass: speed over the baseline", speedup, 5, "×")
	}
	return err
}

func (b *bench) coldPass(ctx context.Context, o *org, m model) (cost, error) {
	c, err := b.pass(ctx, o, "rest")
	if err == nil {
		fmt.Printf("  cold pass: %s; the floor is %s\n", c, seconds(m.floor(c.traffic)))
	}
	return c, err
}

// floor is the time that the latency alone takes, with every call full and every
// worker always busy.
func (m model) floor(t traffic) time.Duration {
	return time.Duration((t.fewestCalls()*float64(m.PerCall) + float64(t.Read+t.Written)*float64(m.PerRow)) / concurrency)
}

func (b *bench) speedup(ctx context.Context, m model, ours cost) (float64, error) {
	base, err := b.baseline(ctx, m)
	if err != nil {
		return 0, err
	}
	fmt.Printf("  baseline: %s, %d calls, %d rows written\n", seconds(base.elapsed), base.Calls, base.Written)
	return float64(base.elapsed) / float64(ours.elapsed), nil
}

// small syncs 33,000 rows, where the calls before the first write count for more.
func (b *bench) small(ctx context.Context) error {
	m := model{Scale: 0.033, PerCall: callLatency, PerRow: rowLatency}
	fmt.Printf("\nA small org: %s\n", m)
	o, err := b.startOrg(ctx, m)
	if err != nil {
		return err
	}
	first, err := b.coldPass(ctx, o, m)
	if o.stop(); err != nil {
		return err
	}
	speedup, err := b.speedup(ctx, m, first)
	if err == nil {
		atLeast("cold pass: speed over the baseline", speedup, 6, "×")
	}
	return err
}

// bulk syncs the usual org with the default write mode, which sends the rows that
// have a reason of their own as Bulk jobs.
func (b *bench) bulk(ctx context.Context) error {
	m := model{Scale: b.scale, PerCall: callLatency, PerRow: rowLatency}
	fmt.Printf("\nWith write: auto: %s\n", m)
	o, err := b.startOrg(ctx, m)
	if err != nil {
		return err
	}
	defer o.stop()
	c, err := b.pass(ctx, o, "auto")
	if err == nil {
		fmt.Printf("  cold pass: %s\n", c)
		atMost("cold pass: peak memory a million rows", c.peakMB/float64(c.Written)*1e6, 400, " MB")
	}
	return err
}

// rowDominated uses a smaller org, since the full one would take hours.
func (b *bench) rowDominated(ctx context.Context) error {
	m := model{Scale: b.scale / 50, PerCall: callLatency, PerRow: 5 * time.Millisecond}
	fmt.Printf("\nRows dominate: %s\n", m)
	o, err := b.startOrg(ctx, m)
	if err != nil {
		return err
	}
	first, err := b.coldPass(ctx, o, m)
	if o.stop(); err != nil || !b.withBaseline {
		return err
	}
	speedup, err := b.speedup(ctx, m, first)
	if err == nil {
		fmt.Printf("  %.2f× the baseline's speed, and %.2f× the floor\n", speedup, float64(first.elapsed)/float64(m.floor(first.traffic)))
	}
	return err
}

var benchmarkLine = regexp.MustCompile(`(?m)^BenchmarkDesiredAndDiff/(\w+)\s+\d+\s+(\d+) ns/op`)

func (*bench) cpu(ctx context.Context) error {
	fmt.Println("\nDesired plus diff for a million rows, on one core")
	out, err := exec.CommandContext(ctx, "go", "test", "./reconcile", "-run", "^$", "-bench", "DesiredAndDiff", "-cpu", "1", "-benchtime", "5x").CombinedOutput()
	results := benchmarkLine.FindAllStringSubmatch(string(out), -1)
	if err != nil || results == nil {
		return fmt.Errorf("go test gave no result (%w):\n%s", err, out)
	}
	for _, result := range results {
		ns, _ := strconv.ParseFloat(result[2], 64) // The pattern allows only digits.
		atMost(result[1], ns/1e9, 1, " s")
	}
	return nil
}

// growth compares two sizes with no latency, which would grow in step by itself
// and hide whatever does not.
func (b *bench) growth(ctx context.Context) error {
	var cold, steady [2]cost
	for i, scale := range []float64{b.scale, 10 * b.scale} {
		m := model{Scale: scale}
		fmt.Printf("\nGrowth: %s\n", m)
		err := func() error {
			o, err := b.startOrg(ctx, m)
			if err != nil {
				return err
			}
			defer o.stop()
			if cold[i], err = b.pass(ctx, o, "rest"); err != nil {
				return err
			}
			if steady[i], err = b.pass(ctx, o, "rest"); err != nil {
				return err
			}
			fmt.Printf("  cold pass: %s\n  steady pass: %s\n", cold[i], steady[i])
			// The daemon's calls take their usual time.
			if _, err := o.ask(ctx, "slow"); err != nil {
				return err
			}
			if err := b.keepInStep(ctx, o, float64(cold[i].Written)/1e6, []float64{40, 60}[i]); err != nil || i == 0 {
				return err
			}
			return b.duringAudit(ctx, o)
		}()
		if err != nil {
			return err
		}
	}
	atMost("ten times the org: cold time", float64(cold[1].elapsed)/float64(cold[0].elapsed), 12, "×")
	atMost("ten times the org: cold memory", cold[1].peakMB/cold[0].peakMB, 11, "×")
	atMost("ten times the org: steady time", float64(steady[1].elapsed)/float64(steady[0].elapsed), 12, "×")
	atMost("ten times the org: steady memory", steady[1].peakMB/steady[0].peakMB, 11, "×")
	return nil
}
