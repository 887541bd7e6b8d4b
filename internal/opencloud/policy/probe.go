package policy

import (
	"context"
	"errors"

	"github.com/guestflow/guestflow/internal/opencloud"
)

// probeSegment starts paths that OpenCloud does not have. The policy refuses everyone those that end in its version
// or in the id of one of its groups, so that it can be seen at work without a guest's credentials.
const probeSegment = "guestflow-policy"

// Status is what OpenCloud shows of the policy.
type Status struct {
	// Current means that this release's rules are in force.
	Current bool
	// Covered and Uncovered are the groups that the policy in force does and does not take for guests.
	Covered, Uncovered []opencloud.Group
}

// ErrUntestable means that other rules refuse paths that OpenCloud does not have.
var ErrUntestable = errors.New("the site's own rules refuse the paths by which the policy is tested")

// Probe asks OpenCloud which policy is in force.
func Probe(ctx context.Context, as opencloud.Session, groups []opencloud.Group) (status Status, err error) {
	refuses := func(name string) (bool, error) { return as.PolicyRefuses(ctx, probeSegment, name) }
	switch refused, err := refuses("nothing"); {
	case err != nil:
		return Status{}, err
	case refused:
		return Status{}, ErrUntestable
	}
	for _, group := range groups {
		switch refused, err := refuses(group.ID); {
		case err != nil:
			return Status{}, err
		case refused:
			status.Covered = append(status.Covered, group)
		default:
			status.Uncovered = append(status.Uncovered, group)
		}
	}
	status.Current, err = refuses(version())
	return status, err
}
