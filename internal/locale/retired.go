package locale

import "slices"

// isRetired reports whether a release had a message with this id that is no longer shown. A site's file may still
// reword it, and must go on loading.
func isRetired(id string) bool {
	return slices.Contains([]string{
		"server.shortened",
	}, id)
}
