package main

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/org/shares"
	"github.com/syncd-sharing/syncd/internal/org/view"
	"github.com/syncd-sharing/syncd/internal/progress"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/internal/suggest"
	"github.com/syncd-sharing/syncd/reconcile"
)

func newPlanCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan",
		Short: "Show what a pass would do, and write nothing",
		Example: `  syncd plan
  syncd plan --user ann@example.com --all
  syncd plan --check --json   # exit 2 if the org is out of step`,
		Args: cobra.NoArgs,
	}
	flags := addPassFlags(cmd, a)
	check := cmd.Flags().Bool("check", false, "exit 2 if there is anything to change")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		summary, err := flags.run(cmd, reconcile.Request{DryRun: true})
		if err == nil && *check && !summary.InStep() {
			return exitDiffers
		}
		return err
	}
	return cmd
}

func newReconcileCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reconcile",
		Short: "Make one pass: write the difference between the rules and the org",
		Example: `  syncd reconcile
  syncd reconcile --quick                      # few API calls, for cron
  syncd reconcile --no-revoke                  # a cautious first roll-out
  syncd reconcile --approve 3f2a9c0d1e4b5a67   # make the revocations that were held`,
		Args: cobra.NoArgs,
	}
	flags := addPassFlags(cmd, a)
	approve := cmd.Flags().String("approve", "", "make the held revocations that have this `DIGEST`")
	quick := cmd.Flags().Bool("quick", false, "read only what stamps and counts show to have changed, as a scheduled pass does")
	exclusiveFlags(cmd, "approve", "no-revoke")
	for _, narrowing := range []string{"rule", "user", "record"} {
		exclusiveFlags(cmd, "quick", narrowing)
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		summary, err := flags.run(cmd, reconcile.Request{Quick: *quick, Approve: strings.ToLower(strings.TrimSpace(*approve))})
		switch {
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

// passFlags is what plan and reconcile share.
type passFlags struct {
	*app
	json                  *bool
	all, noRevoke         bool
	rules, users, records []string
}

func addPassFlags(cmd *cobra.Command, a *app) *passFlags {
	f := &passFlags{app: a, json: jsonFlag(cmd)}
	cmd.Flags().BoolVar(&f.all, "all", false, "list every row, however many")
	cmd.Flags().BoolVar(&f.noRevoke, "no-revoke", false, "hold every revocation, and only grant")
	cmd.Flags().StringArrayVar(&f.rules, "rule", nil, "only the rows of the rule with this `NAME` (may be repeated)")
	cmd.Flags().StringArrayVar(&f.users, "user", nil, "only the rows of this `USER`: a whole name, username, email or Id (may be repeated)")
	cmd.Flags().StringArrayVar(&f.records, "record", nil, "only the rows on this `RECORD`: a whole name, an Id or a URL (may be repeated)")
	return f
}

// run makes a pass and prints it.
func (f *passFlags) run(cmd *cobra.Command, req reconcile.Request) (summary report.Summary, err error) {
	e, err := f.engine(cmd, engine.Options{UseReserve: req.DryRun})
	if err != nil {
		return summary, err
	}
	if req.Only, err = f.filter(cmd.Context(), e); err != nil {
		return summary, err
	}
	endBar := func() {}
	req.NoRevoke, req.Progress = f.noRevoke, progress.Log(e.Now, notifier(cmd))
	if isTerminal(cmd.ErrOrStderr()) {
		req.Progress, endBar = progress.Bar(cmd.ErrOrStderr())
	}
	pass, err := e.Run(cmd.Context(), req)
	endBar()
	if problem := shares.OutOfCalls(err); problem != nil && pass == nil && *f.json {
		// The exit status says that a later pass carries on, so a program expects a result.
		pass = &engine.Pass{Result: &reconcile.Result{Halt: problem}, Usage: e.Client.Usage()}
	}
	if pass == nil {
		return summary, err
	}
	approve := func(digest string) string { return f.approveCommand(digest, f.narrowing()...) }
	if *f.json {
		err = cmp.Or(err, report.JSON(cmd.OutOrStdout(), pass, approve))
	} else {
		err = cmp.Or(err, report.Text(cmd.OutOrStdout(), pass, approve, style(cmd, e, f.all)))
	}
	return report.Summarize(pass), err
}

func (f *passFlags) filter(ctx context.Context, e *engine.Engine) (filter reconcile.Filter, err error) {
	var names []string
	for _, rule := range e.Config.Rules {
		names = append(names, rule.Name)
	}
	for _, name := range f.rules {
		if name = strings.ToLower(strings.TrimSpace(name)); !slices.Contains(names, name) {
			return filter, fmt.Errorf("--rule: %s has no rule %q%s", f.configPath, name, suggest.DidYouMean(name, names))
		}
		filter.Rules = append(filter.Rules, name)
	}
	for _, text := range f.records {
		found, err := e.Org.SearchRecord(ctx, e.Config.Rules, text, view.WholeName)
		if err != nil {
			return filter, fmt.Errorf("--record: %w", err)
		}
		filter.Records = append(filter.Records, found.ID)
	}
	for _, text := range f.users {
		id, err := e.Org.FindUser(ctx, text)
		if err != nil {
			return filter, fmt.Errorf("--user: %w", err)
		}
		filter.Users = append(filter.Users, id)
	}
	return filter, nil
}

func (f *passFlags) narrowing() (args []string) {
	for i, values := range [][]string{f.rules, f.users, f.records} {
		for _, value := range values {
			args = append(args, [...]string{"--rule", "--user", "--record"}[i], value)
		}
	}
	return args
}

var shellSafe = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// approveCommand gives the command line that makes the revocations of a digest.
func (a *app) approveCommand(digest string, more ...string) string {
	args := append([]string{"syncd", "reconcile", "--approve", digest}, more...)
	if a.configPath != defaultConfig {
		args = append(args, "--config", a.configPath)
	}
	for i, arg := range args {
		if !shellSafe.MatchString(arg) {
			args[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return strings.Join(args, " ")
}
