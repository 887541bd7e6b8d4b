package locale

import (
	"slices"
	"strings"
)

// isRetired reports whether a release had a message with this id that is no longer shown. A site's file may still
// reword it, and must go on loading.
func isRetired(id string) bool {
	wasActionsSuccess := strings.HasPrefix(id, "dashboard.action.") && strings.HasSuffix(id, ".done")
	return wasActionsSuccess || slices.Contains([]string{
		"dashboard.adopt.done", "dashboard.invite.done", "dashboard.invite.needless", "dashboard.people",
		"page.ready.oldLink", "server.shortened",
	}, id)
}
