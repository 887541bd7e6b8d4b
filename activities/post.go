package activities

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"go.temporal.io/sdk/temporal"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/idm"
	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/service"
)

// Post holds the activities that deliver mail and IdM events.
type Post struct {
	base
	composer *mail.Composer
	sender   *mail.Sender
	channels map[string]idm.Channel
	lanes    map[string]lane // by middleware, and "" for mail
}

// NewPost returns the activities. channels has an entry for each middleware that listens.
func NewPost(s *service.Service, composer *mail.Composer, sender *mail.Sender, channels map[string]idm.Channel) *Post {
	p := &Post{base: base{s}, composer: composer, sender: sender, channels: channels, lanes: map[string]lane{"": newLane()}}
	for name := range channels {
		p.lanes[name] = newLane()
	}
	return p
}

// lane caps the deliveries under way to one receiver, so that one that hangs cannot take all of the worker's slots.
type lane chan struct{}

func newLane() lane { return make(lane, 64) }

func (l lane) enter() (leave func(), err error) {
	select {
	case l <- struct{}{}:
		return func() { <-l }, nil
	case <-time.After(time.Second):
		return nil, waiting("earlier deliveries to the same receiver")
	}
}

// SendMail sends each mail that is owed. One that has to be retried holds up no other.
func (p *Post) SendMail(ctx context.Context, id string) error {
	return p.attempt(ctx, id, func(ctx context.Context, _ func() error, inv *guest.Invitation) error {
		leave, err := p.lanes[""].enter()
		if err != nil {
			return err
		}
		defer leave()
		var retry error
		// Each send returns the record afresh, with the mail that has been dropped or added meanwhile.
		for tried := int64(0); ; {
			i := slices.IndexFunc(inv.Messages, func(m guest.Message) bool { return m.Mail != "" && m.Seq > tried })
			if i < 0 {
				return retry
			}
			m := inv.Messages[i]
			if inv, err = p.send(ctx, inv, m); err != nil {
				return err
			}
			if tried = m.Seq; slices.ContainsFunc(inv.Messages, func(owed guest.Message) bool { return owed.ID == m.ID }) {
				// SMTP errors quote the recipient, so the text stays in the record.
				retry = temporal.NewApplicationError("the mail server has not taken a mail; guestflow show has its answer", "SMTP")
			}
		}
	})
}

func (p *Post) send(ctx context.Context, inv *guest.Invitation, m guest.Message) (*guest.Invitation, error) {
	message, err := p.composer.Compose(p.letter(inv, m))
	if err == nil {
		sendCtx, cancel := context.WithTimeout(ctx, time.Minute)
		err = p.sender.Send(sendCtx, message)
		cancel()
	}
	_, refused := errors.AsType[*mail.RefusedError](err)
	return p.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) {
		if err == nil {
			inv.MailSent(act, m)
		} else {
			inv.MailFailed(act, m, err.Error(), refused || errors.Is(err, mail.ErrAddress))
		}
	})
}

// letter gathers the facts of a mail from the record as it is now.
func (p *Post) letter(inv *guest.Invitation, m guest.Message) mail.Letter {
	letter := mail.Letter{
		Kind: m.Mail, ID: m.ID, Date: m.CreatedAt, To: cmp.Or(m.To, inv.Guest()), Guest: inv.Guest(), Inviter: inv.Sponsor,
		InvitationID: inv.ID, Reason: m.Reason, Deadline: inv.ExpiresAt, Link: p.Links.Page(inv.ID),
	}
	if !inv.Account.Regular {
		letter.Inactivity = p.Rules.InactivityTTL
	}
	if m.ToGuest() {
		letter.Link = p.Links.Destination(inv)
	}
	shown := func(g guest.Grant) bool { return slices.Contains(m.GrantIDs, g.ID) }
	switch m.Mail {
	case guest.MailInvitation, guest.MailReminder:
		letter.Inviter, letter.Message, letter.Link = inv.Author(), inv.Message, p.Links.Redeem(inv.ID)
		shown = func(g guest.Grant) bool { return g.State == guest.GrantPending }
	case guest.MailCopy:
		letter.Inviter, letter.Message, letter.Link, letter.Language = inv.Author(), inv.Message, "", inv.Language
		shown = func(g guest.Grant) bool { return g.State == guest.GrantPending && g.InviterID == inv.Author().ID }
	case guest.MailShared, guest.MailUnshared:
		if g := inv.Grant(m.GrantIDs[0]); g != nil {
			if inviter, ok := inv.Inviter(g.InviterID); ok {
				letter.Inviter, letter.Message = inviter.Person, inviter.Message
			}
		}
	}
	for _, g := range inv.Grants {
		if shown(g) {
			letter.Items = append(letter.Items, mail.Item{Name: g.Name, Kind: g.Kind, SharedBy: g.InviterName, Problem: g.Error, Expires: g.ExpiresAt})
		}
	}
	return letter
}

// TellIdM delivers the events that are owed, in order, and stops at the first that fails.
func (p *Post) TellIdM(ctx context.Context, id string) error {
	return p.attempt(ctx, id, func(ctx context.Context, stop func() error, inv *guest.Invitation) (err error) {
		for err == nil {
			i := slices.IndexFunc(inv.Messages, func(m guest.Message) bool { return m.Event != "" })
			if i < 0 {
				return nil
			}
			if inv, err = p.tell(ctx, inv, inv.Messages[i]); err == nil {
				err = stop()
			}
		}
		return err
	})
}

func (p *Post) tell(ctx context.Context, inv *guest.Invitation, m guest.Message) (*guest.Invitation, error) {
	name := p.Rules.MiddlewareFor(inv.Address).Name
	channel, ok := p.channels[name]
	if !ok { // it was taken out of the settings
		return p.update(ctx, inv.ID, func(inv *guest.Invitation, _ guest.Act) { inv.Discard(m) })
	}
	body, err := json.Marshal(resource.IdMEvent{Type: string(m.Event), Timestamp: m.CreatedAt, Data: p.Present(inv)})
	if err != nil {
		return nil, err
	}
	leave, err := p.lanes[name].enter()
	if err != nil {
		return nil, err
	}
	done, err := channel.Deliver(ctx, m.ID, body)
	leave()
	failure, failed := errors.AsType[*idm.Failure](err)
	if !failed {
		return p.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) { inv.IdMTold(act, m, done) })
	}
	if _, err := p.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) { inv.IdMFailed(act, m, failure.Explain()) }); err != nil {
		return nil, err
	}
	return nil, temporal.NewApplicationErrorWithOptions(failure.Cause, "IdM", temporal.ApplicationErrorOptions{NextRetryDelay: failure.RetryAfter})
}
