package opencloud

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
)

// SoftDeleteUser deletes an account, and reports whether OpenCloud keeps it. OpenCloud purges the personal space first,
// even when the call then fails with ErrReadOnly.
//
// From version 4, OpenCloud can have a retention time for accounts, and then only disables one. Such an account is
// renamed, so that its user name and its address can be used again.
func (s Session) SoftDeleteUser(ctx context.Context, userID string) (isKept bool, err error) {
	kept, err := s.deleteUser(ctx, userID, "")
	switch {
	case err != nil || kept == nil:
		return false, err
	case kept.Enabled:
		return false, fmt.Errorf("%w: OpenCloud keeps the account for its retention time, and cannot disable it", ErrReadOnly)
	}
	mark := fmt.Sprintf("deleted-%.8s-", kept.ID)
	if strings.HasPrefix(kept.UserName, mark) {
		return true, nil
	}
	names := map[string]string{"onPremisesSamAccountName": mark + kept.UserName}
	if kept.Mail != "" {
		names["mail"] = kept.Mail + ".deleted.invalid"
	}
	return true, s.call(ctx, http.MethodPatch, userAt(userID), names, nil)
}

// DeleteUser deletes an account for good in spite of a retention time, and sees that it is gone.
func (s Session) DeleteUser(ctx context.Context, userID string) error {
	for _, prefer := range []string{"", "purge"} { // a purge is refused until a plain deletion has come first
		if kept, err := s.deleteUser(ctx, userID, prefer); err != nil || kept == nil {
			return err
		}
	}
	return errors.New("opencloud: the account still exists after its deletion")
}

// deleteUser returns what is left of the account, if anything.
func (s Session) deleteUser(ctx context.Context, userID, prefer string) (*User, error) {
	deletion := userAt(userID)
	deletion.prefer = prefer
	if err := s.call(ctx, http.MethodDelete, deletion, nil, nil); err != nil {
		return nil, err
	}
	switch kept, err := s.User(ctx, userID); {
	case errors.Is(err, ErrNotFound):
		return nil, nil
	case err != nil:
		return nil, err
	default:
		return &kept, nil
	}
}
