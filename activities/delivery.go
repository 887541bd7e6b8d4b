package activities

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"go.temporal.io/sdk/temporal"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/idm"
	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/service"
)

// Delivery holds the activities that deliver mail and IdM events.
type Delivery struct {
	base
	composer *mail.Composer
	sender   *mail.Sender
	channels map[string]idm.Channel
	lanes    map[string]lane // by middleware, and "" for mail
}

// NewDelivery returns the activities. channels has an entry for each middleware that listens.
func NewDelivery(s *service.Service, composer *mail.Composer, sender *mail.Sender, channels map[string]idm.Channel) *Delivery {
	d := &Delivery{base: base{s}, composer: composer, sender: sender, channels: channels, lanes: map[string]lane{"": newLane()}}
	for name := range channels {
		d.lanes[name] = newLane()
	}
	return d
}

// Post is the earlier name of Delivery.
//
// Deprecated: use Delivery.
type Post = Delivery

// NewPost is the earlier name of NewDelivery.
//
// Deprecated: use NewDelivery.
func NewPost(s *service.Service, composer *mail.Composer, sender *mail.Sender, channels map[string]idm.Channel) *Delivery {
	return NewDelivery(s, composer, sender, channels)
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

// SendMail sends each queued mail. One that has to be retried holds up no other.
func (d *Delivery) SendMail(ctx context.Context, id string) error {
	return d.attempt(ctx, id, func(ctx context.Context, _ func() error, inv *guest.Invitation) error {
		leave, err := d.lanes[""].enter()
		if err != nil {
			return err
		}
		defer leave()
		return d.sendAll(ctx, inv)
	})
}

func (d *Delivery) sendAll(ctx context.Context, inv *guest.Invitation) error {
	var (
		failed    bool
		firstTurn time.Duration // of the mails that the limit of mails a minute holds back
	)
	// Each send returns the record afresh, with the mail that has been dropped or added meanwhile.
	for tried := int64(0); ; {
		i := slices.IndexFunc(inv.Messages, func(m guest.Message) bool { return m.Mail != "" && m.Seq > tried })
		if i < 0 {
			break
		}
		m := inv.Messages[i]
		tried = m.Seq
		sent, err := d.send(ctx, inv, m)
		if busy, ok := errors.AsType[*mail.BusyError](err); ok {
			firstTurn = min(cmp.Or(firstTurn, busy.RetryAfter), busy.RetryAfter)
			continue
		}
		if err != nil {
			return err
		}
		inv, failed = sent, failed || sent.IsQueued(m)
	}
	switch {
	case firstTurn > 0:
		return waitingFor("a turn under the limit of mails a minute", firstTurn)
	case failed: // SMTP errors quote the recipient, so the text stays in the record
		return temporal.NewApplicationError("the mail server has not taken a mail; guestflow show has its answer", "SMTP")
	}
	return nil
}

func (d *Delivery) send(ctx context.Context, inv *guest.Invitation, m guest.Message) (*guest.Invitation, error) {
	letter := d.letter(inv, m)
	if (m.Mail == guest.MailSetUp && !inv.SetUp.Usable(d.Now())) || (m.Mail == guest.MailShared && len(letter.Items) == 0) {
		return d.update(ctx, inv.ID, func(inv *guest.Invitation, _ guest.Act) { inv.Discard(m) })
	}
	message, err := d.composer.Compose(letter)
	if err == nil {
		message.Bulk = inv.Origin == guest.Imported && m.Mail.Traits().Bulk
		sendCtx, cancel := context.WithTimeout(ctx, time.Minute)
		err = d.sender.Send(sendCtx, message)
		cancel()
	}
	if _, busy := errors.AsType[*mail.BusyError](err); busy {
		return nil, err
	}
	_, refused := errors.AsType[*mail.RefusedError](err)
	return d.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) {
		if err == nil {
			inv.MailSent(act, m)
		} else {
			inv.MailFailed(act, m, withoutLink(err.Error(), letter.Link), refused || errors.Is(err, mail.ErrAddress))
		}
	})
}

// withoutLink keeps a link's secret out of the record, which inviters read. A spam filter may quote what it dislikes.
func withoutLink(answer, link string) string {
	for _, part := range strings.FieldsFunc(link, func(r rune) bool { return strings.ContainsRune("/?&=#", r) }) {
		if len(part) >= 12 && !strings.Contains(link, "//"+part) {
			answer = strings.ReplaceAll(answer, part, "…")
		}
	}
	return answer
}

// TellIdM delivers the queued events, in order, and stops at the first that fails.
func (d *Delivery) TellIdM(ctx context.Context, id string) error {
	return d.attempt(ctx, id, func(ctx context.Context, stop func() error, inv *guest.Invitation) (err error) {
		for err == nil {
			i := slices.IndexFunc(inv.Messages, func(m guest.Message) bool { return m.Event != "" })
			if i < 0 {
				return nil
			}
			if inv, err = d.tell(ctx, inv, inv.Messages[i]); err == nil {
				err = stop()
			}
		}
		return err
	})
}

func (d *Delivery) tell(ctx context.Context, inv *guest.Invitation, m guest.Message) (*guest.Invitation, error) {
	name := d.Rules.MiddlewareFor(inv.Address).Name
	channel, ok := d.channels[name]
	if !ok { // it was taken out of the settings
		return d.update(ctx, inv.ID, func(inv *guest.Invitation, _ guest.Act) { inv.Discard(m) })
	}
	body, err := json.Marshal(resource.IdMEvent{Type: string(m.Event), Timestamp: m.CreatedAt, Data: d.Present(inv)})
	if err != nil {
		return nil, err
	}
	leave, err := d.lanes[name].enter()
	if err != nil {
		return nil, err
	}
	done, err := channel.Deliver(ctx, m.ID, body)
	leave()
	failure, failed := errors.AsType[*idm.Failure](err)
	if !failed {
		return d.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) { inv.IdMTold(act, m, done) })
	}
	if _, err := d.update(ctx, inv.ID, func(inv *guest.Invitation, act guest.Act) { inv.IdMFailed(act, m, failure.Explain()) }); err != nil {
		return nil, err
	}
	return nil, temporal.NewApplicationErrorWithOptions(failure.Cause, "IdM", temporal.ApplicationErrorOptions{NextRetryDelay: failure.RetryAfter})
}
