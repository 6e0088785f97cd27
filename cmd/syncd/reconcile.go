package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/user"
	"strings"

	"github.com/spf13/cobra"

	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/planfile"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/reconcile"
)

func newReconcileCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reconcile",
		Short: "Make one pass: write the difference between the rules and the org",
		Example: `  syncd reconcile
  syncd reconcile --quick                      # few API calls, for cron
  syncd reconcile --no-revoke                  # a cautious first roll-out
  syncd reconcile --approve 3f2a9c0d1e4b5a67   # make the changes that were held
  syncd reconcile --plan plan.json             # make only what "plan --out" saved`,
		Args: cobra.NoArgs,
	}
	flags := addPassFlags(cmd, a)
	approve := cmd.Flags().String("approve", "", "make the held changes that have this `DIGEST`")
	plan := cmd.Flags().String("plan", "", "approve the changes saved in `FILE`, and make only those of them that are still due")
	quick := cmd.Flags().Bool("quick", false, "read only what stamps and counts show to have changed, as a scheduled pass does")
	exclusiveFlags(cmd, "plan", "approve")
	for _, narrowing := range []string{"rule", "user", "record", "plan"} {
		exclusiveFlags(cmd, "quick", narrowing)
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		e, err := a.engine(cmd, engine.Options{})
		if err != nil {
			return err
		}
		req := reconcile.Request{Quick: *quick, Approve: strings.ToLower(strings.TrimSpace(*approve)), Approver: localUser()}
		if cmd.Flags().Changed("plan") {
			if req.Plan, err = readPlan(cmd.Context(), e, *plan); err != nil {
				return fmt.Errorf("--plan: %w", err)
			}
			req.Approver += ", with " + *plan
		}
		started := e.Now()
		pass, err := flags.run(cmd, e, req)
		flags.saveStatus(cmd.Context(), e, started, pass, err)
		if pass == nil {
			return err
		}
		switch summary, err := report.Summarize(pass), cmp.Or(err, flags.print(cmd, e, pass)); {
		case err != nil:
			return err
		case summary.Held > 0:
			return exitHeld
		case summary.Incomplete():
			return exitIncomplete
		}
		return nil
	}
	return cmd
}

func readPlan(ctx context.Context, e *engine.Engine, path string) (*reconcile.Plan, error) {
	file, err := planfile.Read(path)
	if err != nil {
		return nil, err
	}
	org, err := e.OrgID(ctx)
	if err != nil {
		return nil, err
	}
	return file.For(org, e.Config)
}

// localUser says who runs the command, as far as the machine knows.
func localUser() string {
	name := os.Getenv("SUDO_USER")
	if current, err := user.Current(); err == nil && name == "" {
		name = current.Username
	}
	host, _ := os.Hostname() // The name alone is still of use.
	return cmp.Or(name, "a user") + " on " + cmp.Or(host, "an unknown host")
}
