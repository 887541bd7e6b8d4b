package cli

import (
	"errors"
	"fmt"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/policy"
)

func policyCommand(env envconfig.Lookuper) *cobra.Command {
	cmd := &cobra.Command{
		Use: "opencloud-policy DIR", Short: "Write the policy with which OpenCloud keeps guests from looking people up",
		Long: "Write the policy with which OpenCloud keeps guests from looking people up.\n\n" +
			"DIR is OpenCloud's configuration directory, under the path by which OpenCloud knows it. This writes " + policy.FileName + "\n" +
			"there, and adds it to " + policy.SettingsName + ". It needs the GUESTFLOW_OPENCLOUD_ settings, to read the ids of\n" +
			"GUESTFLOW_GUEST_GROUPS. Run it again after an upgrade, or if such a group is made anew.",
		Example:           "  guestflow opencloud-policy /etc/opencloud\n  guestflow opencloud-policy --site-query data.institute.allow /etc/opencloud",
		Args:              takes(1, 1, "one directory"),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	var site policy.Policy
	cmd.Flags().StringVar(&site.SiteQuery, "site-query", "",
		"the `rule` that PROXY_POLICIES_QUERY named so far, which must grant too (default data.proxy.granted, if there is one)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if args[0] == "" || args[0] == standardStream {
			return usage(cmd, "name OpenCloud's configuration directory")
		}
		if err := policy.CheckSiteQuery(site.SiteQuery); err != nil {
			return usage(cmd, "--site-query: %s", err)
		}
		cfg, err := config.LoadOpenCloud(env)
		if err != nil {
			return exitError{err, exitUsage}
		}
		hc, err := cfg.HTTPClient()
		if err != nil {
			return exitError{err, exitUsage}
		}
		admin := cfg.ServiceAccount(opencloud.New(cfg.URL, hc))
		switch site.Groups, err = policy.GuestGroups(cmd.Context(), admin, cfg.GuestGroups); {
		case errors.Is(err, policy.ErrNoGroup):
			return fail(exitNotFound, "%w; make the group that your guests are put in, or name it in GUESTFLOW_GUEST_GROUPS", err)
		case err != nil:
			return fmt.Errorf("cannot read the guests' group from %s: %w", cfg.URL, err)
		}
		file, err := site.Write(args[0])
		if err != nil {
			return err
		}
		t := terminal{cmd}
		for _, group := range site.Groups {
			t.say("Wrote %s for the members of %q (%s)", file, group.Name, group.ID)
		}
		switch changed, err := policy.Register(file); {
		case err != nil:
			return fmt.Errorf("%w; add the policy by hand to the list engine.policies in %s", err, policy.SettingsName)
		case changed:
			t.say("Added it to %s", policy.SettingsName)
		}
		t.note("To turn it on, add policies to OpenCloud's OC_ADD_RUN_SERVICES, set PROXY_POLICIES_QUERY=%s, and restart it.", policy.Query)
		t.note("guestflow doctor then says whether it is in force.")
		return nil
	}
	return cmd
}
