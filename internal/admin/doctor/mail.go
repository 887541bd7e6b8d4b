package doctor

import (
	"context"
	"errors"
	"time"

	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

func (d *doctor) newComposer() (*mail.Composer, error) {
	m := d.cfg.Mail
	catalog, err := locale.Load(locale.Options{Dir: m.TemplateDir, Default: m.Language, Zone: time.UTC})
	if err != nil {
		return nil, err
	}
	brand, err := m.Brand()
	if err != nil {
		return nil, err
	}
	return mail.NewComposer(catalog, brand, m.From, m.TemplateDir)
}

// checkSMTP names a sender and a recipient, as many servers say only then what they have against a client.
func (d *doctor) checkSMTP(ctx context.Context) diagnosis.Report {
	const check = "SMTP"
	server, err := d.cfg.MailServer()
	if err != nil {
		return one(diagnosis.Fail(check, err.Error(), "correct GUESTFLOW_SMTP_URL"))
	}
	composer, err := d.newComposer()
	if err != nil {
		return one(diagnosis.Fail(check, "not checked, as no mail can be written", "correct the templates first"))
	}
	sender := mail.NewSender(server)
	defer sender.Close()
	if d.options.TestMailTo != "" {
		return one(sendTestMail(ctx, composer, sender, d.options.TestMailTo))
	}
	message, err := composer.TestMail(d.cfg.Mail.Admin)
	if err == nil {
		err = sender.Probe(ctx, message)
	}
	switch _, refused := errors.AsType[*mail.RefusedError](err); {
	case refused:
		return one(diagnosis.Warn(check, server.String()+" takes the sender, and refuses the recipient "+message.To+": "+err.Error(),
			"try an outside address with guestflow doctor --send-test-mail ADDRESS"))
	case err != nil:
		return one(diagnosis.Fail(check, err.Error(), mail.Advice(err)))
	}
	detail := server.String() + " would take a mail to " + message.To + "; to try an outside address, add --send-test-mail ADDRESS"
	if caveat := server.Caveat(); caveat != "" {
		detail += ". " + caveat
	}
	return one(diagnosis.OK(check, detail))
}

func sendTestMail(ctx context.Context, composer *mail.Composer, sender *mail.Sender, address string) diagnosis.Finding {
	const check = "test mail"
	message, err := composer.TestMail(address)
	if err != nil {
		return diagnosis.Fail(check, err.Error(), "give --send-test-mail one address")
	}
	if err := sender.Send(ctx, message); err != nil {
		return diagnosis.Fail(check, err.Error(), mail.Advice(err))
	}
	return diagnosis.OK(check, "the mail server has taken a mail to "+message.To+"; look whether it arrives")
}
