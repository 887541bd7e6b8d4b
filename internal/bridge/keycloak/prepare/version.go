package prepare

import (
	"context"

	"github.com/guestflow/guestflow/internal/bridge/keycloak"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// checkPasswordReset says what the doctor cannot, as the bridge's client is not told Keycloak's version.
func (r *realm) checkPasswordReset(ctx context.Context) error {
	var login struct{ ResetPasswordAllowed bool }
	if err := r.api.Get(ctx, "", &login); err != nil {
		return err
	}
	if f := keycloak.CheckForgotPassword(login.ResetPasswordAllowed, r.Bridge.Keycloak.Version(ctx, *r.api)); f.Level == diagnosis.LevelFail {
		r.note(f.Check + ": " + f.Detail + ". " + f.Fix)
	}
	return nil
}
