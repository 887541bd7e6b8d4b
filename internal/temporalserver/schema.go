//go:build !slim

package temporalserver

import (
	"database/sql"

	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/primitives/timestamp"
	sqliteschema "go.temporal.io/server/schema/sqlite"
)

const retentionDays = 7

// draftConfig needs no journal, as a draft is flushed once when it is complete.
func draftConfig(path string) *config.SQL {
	return sqliteConfig(path, map[string]string{"mode": "rwc", "journal_mode": "off", "synchronous": "off"})
}

func createDatabase(path, namespace string) error {
	cfg := draftConfig(path)
	if err := sqliteschema.SetupSchema(cfg); err != nil {
		return err
	}
	ns, err := sqliteschema.NewNamespaceConfig(clusterName, namespace, false, nil)
	if err != nil {
		return err
	}
	ns.Detail.Config.Retention = timestamp.DurationFromDays(retentionDays)
	return sqliteschema.CreateNamespaces(cfg, ns)
}

// createVisibility keeps three of Temporal's sixty indexes: the list's order, the workflow id and the status. Each
// one costs a page at every start and change of state, and an operator's other filters do well enough with a scan.
func createVisibility(path string) error {
	cfg := draftConfig(path)
	if err := sqliteschema.SetupSchema(cfg); err != nil {
		return err
	}
	db, err := sql.Open("sqlite", "file:"+cfg.DatabaseName+"?_pragma=synchronous(off)")
	if err != nil {
		return err
	}
	defer db.Close()
	var drops string
	err = db.QueryRow(`
		SELECT group_concat('DROP INDEX ' || name, ';') FROM sqlite_schema
		WHERE type = 'index' AND tbl_name = 'executions_visibility' AND name GLOB 'by_*' AND name NOT IN ('by_workflow_id', 'by_status')`,
	).Scan(&drops)
	if err == nil {
		_, err = db.Exec(drops)
	}
	return err
}
