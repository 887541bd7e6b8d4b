package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/admin/backup"
	"github.com/guestflow/guestflow/internal/admin/doctor"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/store"
)

func doctorCommand(env envconfig.Lookuper) *cobra.Command {
	cmd := &cobra.Command{
		Use: "doctor", Short: "Check the settings and everything they point to",
		Long: "Check the settings and everything they point to, and say how to fix what is wrong.\n\n" +
			"Run it with the settings of guestflow serve, before the first start or while it runs. It sends no event, and no\n" +
			"mail unless asked. It deletes the app tokens with which it tests. It fails if a check fails; warnings do not count.",
		Example: "  guestflow doctor\n  guestflow doctor --send-test-mail me@elsewhere.example",
		Args:    takes(0, 0, "no arguments"), ValidArgsFunction: cobra.NoFileCompletions,
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	options := doctor.Options{Environ: os.Environ()}
	cmd.Flags().StringVar(&options.TestMailTo, "send-test-mail", "", "send a test mail to this `address`, best one outside your organisation")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		report := doctor.Run(cmd.Context(), env, options)
		switch {
		case cmd.Context().Err() != nil:
			return fail(exitInterrupted, "interrupted")
		case *asJSON:
			err = printJSON(cmd.OutOrStdout(), report)
		default:
			err = report.Print(cmd.OutOrStdout())
		}
		if err == nil && report.Failed() {
			err = errors.New("some checks failed")
		}
		return err
	}
	return cmd
}

// onSite makes do the body of a command that works on the server's own files and database.
func onSite(cmd *cobra.Command, env envconfig.Lookuper, do func(t terminal, site config.Site, args []string) error) *cobra.Command {
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		site, err := config.LoadSite(env)
		if err != nil {
			return exitError{err, exitUsage}
		}
		switch err = do(terminal{cmd}, site, args); {
		case errors.Is(err, backup.ErrOccupied):
			return fail(exitConflict, "%w; add --replace to set that aside", err)
		case errors.Is(err, store.ErrNotEmpty):
			return fail(exitConflict, "%w; create a new database, and name it in GUESTFLOW_DATABASE_URL", err)
		case errors.Is(err, backup.ErrRunning):
			return exitError{err, exitConflict}
		case errors.Is(err, backup.ErrDamaged):
			return exitError{err, exitUsage}
		}
		return err
	}
	return cmd
}

func backupCommand(env envconfig.Lookuper) *cobra.Command {
	return onSite(&cobra.Command{
		Use: "backup FILE|DIRECTORY", Short: "Save the record and the generated key, also while Guestflow runs",
		Long: "Save the record and the generated key, also while Guestflow runs.\n\n" +
			"In a directory the file is named after the time, and - is standard output. A backup is not encrypted, and\n" +
			"whoever reads it can use the inviters' stored tokens.",
		Example: "  guestflow backup /var/backups/guestflow/\n  guestflow backup - | gpg --encrypt --recipient ops@example.org > guestflow.tar.gz.gpg",
		Args:    takes(1, 1, "one file or directory"),
	}, env, func(t terminal, site config.Site, args []string) (err error) {
		var summary backup.Summary
		write := func(w io.Writer) (err error) {
			summary, err = backup.Write(t.cmd.Context(), site, w)
			return err
		}
		path, tell := args[0], t.say
		switch info, missing := os.Stat(path); {
		case path == standardStream && isTerminal(t.cmd.OutOrStdout()):
			return usage(t.cmd, "a backup cannot be written to a terminal")
		case path == standardStream:
			path, tell, err = "standard output", t.note, write(t.cmd.OutOrStdout())
		case missing != nil:
			err = t.writeFile(path, write)
		case info.IsDir():
			path = filepath.Join(path, "guestflow-"+time.Now().UTC().Format("20060102T150405Z")+".tar.gz")
			err = t.writeFile(path, write)
		default:
			return fail(exitConflict, "%s exists already; name a new file or a directory", path)
		}
		if err != nil {
			return err
		}
		if tell("Saved %s to %s", invitations(summary), path); !summary.HasKey {
			t.note("The backup does not hold the secret key, and is of no use without it. Keep GUESTFLOW_SECRET_KEY, and any previous one.")
		}
		return nil
	})
}

func restoreCommand(env envconfig.Lookuper) *cobra.Command {
	cmd := &cobra.Command{
		Use: "restore FILE", Short: "Put a backup in place, while Guestflow is stopped",
		Long: "Put a backup in place, while Guestflow is stopped. - is standard input.\n\n" +
			"The record goes into SQLite, or into the empty PostgreSQL database of GUESTFLOW_DATABASE_URL, wherever it came\n" +
			"from. Whatever was done after the backup is forgotten, so deactivate or delete again whom you had since.",
		Example: "  guestflow restore guestflow-20270131T020000Z.tar.gz\n  gpg --decrypt guestflow.tar.gz.gpg | guestflow restore --replace -",
		Args:    takes(1, 1, "one file"),
	}
	replace := cmd.Flags().Bool("replace", false, "set aside the database and the key that are in the data directory now")
	return onSite(cmd, env, func(t terminal, site config.Site, args []string) error {
		file, err := t.openFile(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		bar := t.progress("restore", -1)
		summary, err := backup.Restore(cmd.Context(), site, io.TeeReader(file, bar), *replace)
		if _ = bar.Finish(); summary.SetAside != "" {
			t.note("What was there before is in %s.", summary.SetAside)
		}
		if err == nil {
			t.say("Restored %s. Start Guestflow, and each carries on from the record.", invitations(summary))
		}
		return err
	})
}

func moveCommand(env envconfig.Lookuper) *cobra.Command {
	return onSite(&cobra.Command{
		Use: "move-to-postgres", Short: "Move the record from SQLite to PostgreSQL, while Guestflow is stopped",
		Long: "Move the record from SQLite to PostgreSQL, while Guestflow is stopped.\n\n" +
			"GUESTFLOW_DATABASE_URL names the new database, which must be empty. The SQLite file is set aside.",
		Example: "  GUESTFLOW_DATABASE_URL_FILE=/etc/guestflow/database-url guestflow move-to-postgres",
		Args:    takes(0, 0, "no arguments (the target is GUESTFLOW_DATABASE_URL)"), ValidArgsFunction: cobra.NoFileCompletions,
	}, env, func(t terminal, site config.Site, _ []string) error {
		if site.DatabaseURL == "" {
			return usage(t.cmd, "set GUESTFLOW_DATABASE_URL to the PostgreSQL database to move to")
		}
		summary, err := backup.Move(t.cmd.Context(), site)
		if err == nil {
			t.note("The SQLite file is in %s.", summary.SetAside)
			t.say("Moved %s. Start Guestflow with this GUESTFLOW_DATABASE_URL and the same key.", invitations(summary))
		}
		return err
	})
}

func invitations(summary backup.Summary) string {
	if summary.Invitations == 1 {
		return "1 invitation"
	}
	return fmt.Sprintf("%d invitations", summary.Invitations)
}
