package doctor

import (
	"context"
	"strings"

	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/idm"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

func (d *doctor) checkMiddlewares(ctx context.Context) diagnosis.Report {
	var checks []func(context.Context) diagnosis.Report
	for _, m := range d.cfg.Middlewares {
		checks = append(checks, func(ctx context.Context) diagnosis.Report { return one(checkMiddleware(ctx, m)) })
	}
	report := together(ctx, checks...)
	// A middleware with a token alone finds its work in the list.
	switch left := unserved(d.cfg.Rules(), func(m guest.Middleware) bool { return m.Name != "" }); {
	case left == "":
	case d.cfg.Mail.HelpDesk != "":
		report = append(report, diagnosis.OK("accounts", d.cfg.Mail.HelpDesk+" is asked for the account of "+left))
	default:
		report = append(report, diagnosis.Warn("accounts", "nobody is asked for the account of "+left+", so they wait until an admin runs guestflow accept",
			"connect a middleware with GUESTFLOW_IDM_WEBHOOK_URL, or set GUESTFLOW_HELPDESK_MAIL"))
	}
	return report
}

func checkMiddleware(ctx context.Context, m config.Middleware) diagnosis.Finding {
	check, prefix := "middleware "+m.Name, config.Prefix+"IDM_"
	if m.Name != config.Fallback {
		prefix += strings.ToUpper(m.Name) + "_"
	}
	var (
		channel idm.Channel
		err     error
		setting string
	)
	switch {
	case m.WebhookURL != "":
		setting = prefix + "WEBHOOK_URL"
		channel, err = idm.NewWebhook(string(m.WebhookURL), nil)
	case m.NATSURL != "":
		setting = prefix + "NATS_URL"
		channel, err = idm.NewQueue(string(m.NATSURL), m.Name, nil)
	default:
		return diagnosis.Warn(check, "gets no events, so it learns of invitations and deactivations only by asking",
			"set "+prefix+"WEBHOOK_URL or "+prefix+"NATS_URL")
	}
	if err == nil {
		defer channel.Close()
		err = channel.Check(ctx)
	}
	switch {
	case err != nil:
		return diagnosis.Fail(check, err.Error(), "check "+setting+", and that what it names is running; events wait meanwhile")
	case m.Token == "":
		return diagnosis.Warn(check, "has no token, so it cannot call back to accept an invitation", "set "+prefix+"TOKEN, and give it to the middleware")
	}
	return diagnosis.OK(check, setting+" answers")
}
