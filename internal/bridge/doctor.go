package bridge

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/guestflow/guestflow/internal/bridge/backend"
	"github.com/guestflow/guestflow/internal/bridge/contract"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// Doctor checks everything that the bridge depends on. It changes nothing.
func (b *Bridge) Doctor(ctx context.Context) diagnosis.Report {
	pending, err := b.guestflow.List(ctx, contract.Filter{States: []contract.State{contract.Pending}})
	report := diagnosis.Report{diagnosis.OK("Guestflow", fmt.Sprintf("takes the token; pending invitations: %d", len(pending)))}
	if err != nil {
		report[0] = diagnosis.Fail("Guestflow", err.Error(),
			"Check GUESTFLOW_BRIDGE_GUESTFLOW_URL, and that GUESTFLOW_BRIDGE_TOKEN is Guestflow's token for this middleware.")
	}
	if b.cfg.NATSURL != "" {
		report = append(report, b.checkQueue(ctx))
	}
	report = append(report, b.idm.Check(ctx)...)
	if b.disabledGroup != nil {
		report = append(report, b.disabledGroup.Check(ctx)...)
	}
	if b.cloud != nil {
		report = append(report, b.cloud.Check(ctx)...)
	}
	if report.Failed() {
		return report // the rest would only repeat the cause
	}
	return slices.Concat(report, b.checkAttribute(ctx, pending), b.checkSignIns())
}

func (b *Bridge) checkQueue(ctx context.Context) diagnosis.Finding {
	const fix = "Check GUESTFLOW_BRIDGE_NATS_URL and _NAME, and that Guestflow sends its events to the same server."
	conn, s, err := b.openStream(ctx)
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return diagnosis.Warn("NATS", "no stream holds "+b.subject()+"; that is as it should be until Guestflow's first event", fix)
	case err != nil:
		return diagnosis.Fail("NATS", err.Error(), fix)
	}
	defer conn.Close()
	return diagnosis.OK("NATS", "the stream "+s.CachedInfo().Config.Name+" holds "+b.subject())
}

// checkAttribute needs an account to look at, and a missing id would keep its invitation pending.
func (b *Bridge) checkAttribute(ctx context.Context, pending []contract.Invitation) diagnosis.Report {
	const check = "User id attribute"
	if b.cfg.UserID != "attribute" {
		return nil
	}
	for _, inv := range pending {
		if !b.needsAccount(inv) {
			continue
		}
		switch a, err := b.idm.ByInvitation(ctx, inv.ID); {
		case err != nil:
			return diagnosis.Report{diagnosis.Fail(check, err.Error(), "Check the back end's settings.")}
		case a != nil && a.CloudID == "":
			return diagnosis.Report{diagnosis.Fail(check, a.Name+" has no "+b.cfg.UserIDAttribute,
				"Check GUESTFLOW_BRIDGE_USER_ID_ATTRIBUTE, and that the IdM writes new users to the directory and shows admins that attribute.")}
		case a != nil:
			return diagnosis.Report{diagnosis.OK(check, a.Name+" has "+b.cfg.UserIDAttribute)}
		}
	}
	return nil
}

func (b *Bridge) checkSignIns() diagnosis.Report {
	if _, knows := b.idm.(backend.SignInSource); knows {
		return nil // its own check says how much it knows
	}
	return diagnosis.Report{diagnosis.OK("Sign-ins", "this back end has none to report, so Guestflow must get them from OpenCloud")}
}
