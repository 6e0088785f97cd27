package main

import (
	"context"
	"fmt"
	"os/exec"
	"time"
)

// cost is what one run took.
type cost struct {
	traffic
	elapsed, cpu time.Duration
	peakMB       float64
}

func (c cost) String() string {
	return fmt.Sprintf("%s (%s of CPU), %d calls, %d rows read, %d written, %.0f MB", seconds(c.elapsed), seconds(c.cpu), c.Calls, c.Read, c.Written, c.peakMB)
}

// measure runs work and counts the org's traffic meanwhile.
func (o *org) measure(ctx context.Context, work func(*cost) error) (c cost, err error) {
	before, err := o.ask(ctx, "counts")
	if err != nil {
		return c, err
	}
	started := time.Now()
	if err := work(&c); err != nil {
		return c, err
	}
	c.elapsed = time.Since(started)
	after, err := o.ask(ctx, "counts")
	c.traffic = after.since(before)
	return c, err
}

// pass times one "syncd reconcile" of the community recipe.
func (b *bench) pass(ctx context.Context, o *org, write string) (cost, error) {
	config, err := o.config("limits: {write: " + write + "}")
	if err != nil {
		return cost{}, err
	}
	return b.reconcile(ctx, o, config)
}

func (b *bench) reconcile(ctx context.Context, o *org, config string, flags ...string) (cost, error) {
	return o.measure(ctx, func(c *cost) error {
		cmd := exec.CommandContext(ctx, b.syncd, append([]string{"reconcile", "--config", config}, flags...)...)
		if out, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("syncd reconcile: %w\n%s", err, out)
		}
		c.cpu, c.peakMB = cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime(), peakMB(cmd.ProcessState)
		return nil
	})
}
