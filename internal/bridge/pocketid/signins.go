package pocketid

import (
	"context"
	"net/url"
	"time"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/backend"
)

const (
	auditPath     = "/audit-logs/all"
	eventLinkUsed = "TOKEN_SIGN_IN"
	// maxAuditPages bounds the first round, which would read all the months that Pocket ID keeps.
	maxAuditPages = 50
)

type auditEntry struct {
	UserID, Username string
	CreatedAt        time.Time
}

// SignIns reads the audit log, from the newest entry back to since.
func (s *Server) SignIns(ctx context.Context, since time.Time) (backend.Activity, error) {
	query := url.Values{"sort[column]": {"createdAt"}, "sort[direction]": {"desc"}, "filters[event]": {
		"SIGN_IN", eventLinkUsed, "CLIENT_AUTHORIZATION", "NEW_CLIENT_AUTHORIZATION", "DEVICE_CODE_AUTHORIZATION", "NEW_DEVICE_CODE_AUTHORIZATION",
	}}
	activity := backend.Activity{Gap: "Pocket ID does not log token refreshes"}
	since = since.Truncate(time.Second) // as the log's times are
	for number := 1; number <= maxAuditPages; number++ {
		p, err := readPage[auditEntry](ctx, s.api, auditPath, query, number)
		if err != nil {
			return backend.Activity{}, err
		}
		for _, entry := range p.Data {
			if entry.CreatedAt.Before(since) {
				return activity, nil
			}
			activity.SignIns = append(activity.SignIns, backend.SignIn{Account: account.Account{ID: entry.UserID, Name: entry.Username}, At: entry.CreatedAt})
		}
		if number >= p.Pagination.TotalPages {
			break
		}
	}
	return activity, nil
}
