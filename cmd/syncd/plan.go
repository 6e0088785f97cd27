package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/internal/planfile"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/reconcile"
)

func newPlanCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan",
		Short: "Show what a pass would do, and write nothing",
		Example: `  syncd plan
  syncd plan --by user             # who gains and loses how much
  syncd plan --csv > changes.csv   # every row
  syncd plan --out plan.json       # for review; "syncd reconcile --plan" makes it
  syncd plan --check --json        # exit 2 if the org is out of step`,
		Args: cobra.NoArgs,
	}
	flags := addPassFlags(cmd, a)
	check := cmd.Flags().Bool("check", false, "exit 2 if there is anything to change")
	by := choiceFlag(cmd, "by", "", string(report.ByRule), string(report.ByUser), string(report.BySource))
	cmd.Flag("by").Usage = "print totals in place of rows: " + cmd.Flag("by").Usage
	asCSV := cmd.Flags().Bool("csv", false, "print every row, or with --by every total, as CSV that is safe to open in a spreadsheet")
	out := cmd.Flags().String("out", "", "also save the plan to `FILE`")
	exclusiveFlags(cmd, "json", "csv")
	exclusiveFlags(cmd, "out", "no-revoke")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if cmd.Flags().Changed("out") && *out == "" {
			return errors.New("--out needs the name of a file")
		}
		e, err := a.engine(cmd, engine.Options{UseReserve: true})
		if err != nil {
			return err
		}
		pass, err := flags.run(cmd, e, reconcile.Request{DryRun: true})
		if err == nil {
			err = printPlan(cmd, flags, e, pass, report.By(by.value), *asCSV)
		}
		if err == nil && *out != "" {
			err = savePlan(cmd, e, pass, *out)
		}
		if err == nil && *check && !report.Summarize(pass).InStep() {
			return exitDiffers
		}
		return err
	}
	return cmd
}

func printPlan(cmd *cobra.Command, flags *passFlags, e *engine.Engine, pass *engine.Pass, by report.By, asCSV bool) error {
	out, style := cmd.OutOrStdout(), style(cmd, e, true)
	if asCSV || (by != "" && *flags.json) {
		// These forms have no place for them.
		for _, note := range append(report.Doubts(pass), report.Warnings(pass)...) {
			notifier(cmd)(note)
		}
	}
	switch {
	case by == "" && asCSV:
		return report.RowsCSV(out, pass, style.Names)
	case by == "":
		return flags.print(cmd, e, pass)
	case asCSV:
		return report.TotalsCSV(out, by, report.NamedTotals(pass, by, style.Names))
	case *flags.json:
		return printJSON(cmd, struct {
			format
			By     report.By           `json:"by"`
			Totals []report.NamedTotal `json:"totals"`
		}{currentFormat, by, report.NamedTotals(pass, by, style.Names)})
	}
	return report.Totals(out, pass, by, style)
}

// savePlan replaces the file only once the new one is whole.
func savePlan(cmd *cobra.Command, e *engine.Engine, pass *engine.Pass, path string) error {
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		if _, err := planfile.Read(path); err != nil {
			return fmt.Errorf("--out: %s exists and is not a saved plan, so it is left as it is", path)
		}
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".plan-*")
	if err != nil {
		return fmt.Errorf("--out: cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer func() { _ = os.Remove(file.Name()) }() // It is gone if all went well.
	n, err := planfile.Write(file, pass, planfile.Fingerprint(e.Config), style(cmd, e, true).Names)
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	notifier(cmd)(fmt.Sprintf("saved %s; \"syncd reconcile --plan %s\" makes them, held ones included", plain.Count(n, "change"), path))
	return nil
}
