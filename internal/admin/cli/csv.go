package cli

import (
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
)

const outputUsage = "`file` to write: a workbook if its name ends in .xlsx, and else CSV"

func formatOf(file string) sheet.Format {
	if strings.HasSuffix(strings.ToLower(file), ".xlsx") {
		return sheet.Workbook
	}
	return sheet.CSV
}

func exportCommand(env envconfig.Lookuper) *cobra.Command {
	s := newSession(&cobra.Command{
		Use: "export", Short: "Write the list as CSV or as an Excel workbook",
		Example: "  guestflow export --output guests.xlsx\n  guestflow export --state active --sort expires > active.csv",
		Args:    takes(0, 0, "no arguments (to name the file, use --output)"),
	}, env)
	picked := newSelection(s.cmd)
	output := s.cmd.Flags().StringP("output", "o", standardStream, outputUsage)
	return s.run(func(ctx context.Context, _ []string) error {
		q, err := picked.query()
		if err != nil {
			return err
		}
		return s.writeOutput(*output, func(w io.Writer) error { return s.api.Export(ctx, q, formatOf(*output), w) })
	})
}

func importCommand(env envconfig.Lookuper) *cobra.Command {
	s := newSession(&cobra.Command{
		Use: "import FILE", Short: "Invite everyone in a CSV file or an Excel workbook",
		Long: "Invite everyone in a CSV file or an Excel workbook (.xlsx), or with - on standard input.\n\n" +
			"The file may be a bare list of addresses, a table with headings, an export, or Microsoft Entra's template.\n" +
			"Running it again is harmless, and finishes an import that was cut short.",
		Example: "  guestflow import guests.csv --dry-run\n  guestflow import guests.csv --sponsor alan",
		Args:    takes(1, 1, "one file"),
	}, env)
	s.offerJSON()
	s.cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"csv", "tsv", "txt", "xlsx"}, cobra.ShellCompDirectiveFilterFileExt)
	var options sheet.ReadOptions
	flags := s.cmd.Flags()
	dryRun := flags.Bool("dry-run", false, "check every row, and invite nobody")
	sponsor := flags.String("sponsor", "", "the `member` who answers for the new guests, and whom they can ask (default: you)")
	quiet := flags.BoolP("quiet", "q", false, "print only the rows that failed or have a note")
	flags.StringVar(&options.Encoding, "encoding", "", "the file's `encoding`, such as windows-1250 (default: detected)")
	flags.StringVar(&options.Delimiter, "delimiter", "", "`name` of what separates the cells: comma, semicolon, tab or pipe (default: detected)")
	choices(s.cmd, "delimiter", "comma", "semicolon", "tab", "pipe")
	return s.run(func(ctx context.Context, args []string) error {
		data, err := s.readImport(args[0])
		if err != nil {
			return err
		}
		var bar *progressbar.ProgressBar
		result, err := s.api.Import(ctx, data, options, *sponsor, *dryRun, func(done, total int) {
			if bar == nil {
				bar = s.progress("import", total)
			}
			_ = bar.Set(done)
		})
		if bar != nil {
			_ = bar.Finish()
		}
		if err != nil && len(result.Value) == 0 {
			return err
		}
		if err := s.printImport(result, *quiet); err != nil {
			return err
		}
		switch {
		case err != nil:
			s.note("The import stopped after %d of %d rows. Run it again to finish it.", len(result.Value), result.Total)
			return err
		case result.Summary.Failed > 0:
			return fail(exitPartial, "%d of %d rows failed", result.Summary.Failed, result.Total)
		}
		return nil
	})
}

func (s *session) readImport(path string) ([]byte, error) {
	file, err := s.openFile(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, sheet.MaxBytes+1))
	switch {
	case err != nil:
		return nil, exitError{err, exitUsage}
	case len(data) > sheet.MaxBytes:
		return nil, fail(exitUsage, "the file is larger than %d MiB: split it into smaller files", sheet.MaxBytes>>20)
	}
	return data, nil
}

func (s *session) printImport(result resource.ImportResult, onlyFailed bool) error {
	if s.json {
		return printJSON(s.cmd.OutOrStdout(), result)
	}
	sum, invited := result.Summary, resource.RowInvited
	if result.DryRun {
		invited = "would be invited"
	}
	s.noteColumns(result)
	out := newTable(s.cmd.OutOrStdout())
	printRow := func(line, address, name, ends, language, outcome, why string) {
		cells := []string{line, address, outcome, why}
		if result.DryRun {
			cells = slices.Insert(cells, 2, name, ends, language)
		}
		out.row(cells...)
	}
	isShown := func(row resource.ImportRow) bool {
		return !onlyFailed || row.Result == resource.RowFailed || len(row.Notes) > 0
	}
	if slices.ContainsFunc(result.Value, isShown) {
		printRow("LINE", "ADDRESS", "NAME", "END DATE", "LANGUAGE", "RESULT", "WHY")
	}
	for _, row := range result.Value {
		if row.Result == resource.RowInvited {
			row.Result = invited
		}
		if isShown(row) {
			why := strings.TrimPrefix(strings.Join(append([]string{row.Message}, row.Notes...), "; "), "; ")
			printRow(strconv.Itoa(row.Line), row.Address, row.Name, local(row.AccessEndsDateTime, minuteLayout), row.Language, row.Result, why)
		}
	}
	if err := out.flush(); err != nil {
		return err
	}
	s.say("%d %s, %d there already, %d skipped, %d failed", sum.Invited, invited, sum.Exists, sum.Skipped, sum.Failed)
	return nil
}

// noteColumns says how the file was read.
func (s *session) noteColumns(result resource.ImportResult) {
	var used, ignored []string
	for _, column := range result.Columns.Used {
		used = append(used, strconv.Quote(column.Heading)+" as "+column.As)
	}
	for _, heading := range result.Columns.Ignored {
		ignored = append(ignored, strconv.Quote(heading))
	}
	if len(used) > 0 {
		s.note("Columns used: %s", strings.Join(used, ", "))
	}
	if len(ignored) > 0 {
		s.note("Columns ignored: %s", strings.Join(ignored, ", "))
	}
	for _, note := range result.Notes {
		s.note("%s", note)
	}
}
