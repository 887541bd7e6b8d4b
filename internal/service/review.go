package service

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// AnswersFor reports whether the caller is the guest's sponsor, or the deputy of one who has left.
func (c Caller) AnswersFor(inv *guest.Invitation) bool { return inv.IsAnsweredForBy(c.ID) }

func (c Caller) checkAnswersFor(inv *guest.Invitation) error {
	if !c.Admin && !c.AnswersFor(inv) {
		return guest.Forbidden.Refusal("sponsorsOnly", "only the guest's sponsor or an administrator may do this")
	}
	return nil
}

// Extend moves a guest's end date, for their sponsor or an admin. The zero time, which only an admin may give, takes it away.
func (s *Service) Extend(ctx context.Context, c Caller, id string, until time.Time, reason string) (guest.Outcome, error) {
	return s.extend(ctx, c, id, guest.Extension{Until: until}, reason)
}

func (s *Service) extend(ctx context.Context, c Caller, id string, e guest.Extension, reason string) (guest.Outcome, error) {
	e.ByAdmin = c.Admin
	return s.applyIn(ctx, s.transactor(c, e.WithShares && !c.Guest), c, id, reason, func(_ *store.Tx, inv *guest.Invitation, act guest.Act) error {
		if err := c.checkAnswersFor(inv); err != nil {
			return err
		}
		return inv.Extend(act, e)
	})
}

// EndAccess makes a guest inactive now. A sponsor may do that only to a guest who has an end date.
func (s *Service) EndAccess(ctx context.Context, c Caller, id, reason string) (guest.Outcome, error) {
	return s.apply(ctx, c, id, reason, func(inv *guest.Invitation, act guest.Act) error {
		if err := c.checkAnswersFor(inv); err != nil {
			return err
		}
		if !c.Admin && inv.AccessEndsAt.IsZero() {
			return guest.Forbidden.Refusal("endNeedsEndDate", "the guest has no end date; withdraw your own shares, or ask an administrator")
		}
		return inv.EndAccess(act)
	})
}

// Due returns the caller's guests whose end date is near, the nearest first. An admin also gets those for whom nobody
// else answers, as the mail about them goes to the admins.
func (s *Service) Due(ctx context.Context, c Caller) (due []*guest.Invitation, err error) {
	filters, err := c.scope([]store.Filter{
		store.In(store.State, guest.Active), store.Between(store.AccessEndsAt, time.Time{}, s.Rules.ReviewHorizon(s.Now())),
	})
	if err != nil {
		return nil, err
	}
	err = s.eachPage(ctx, filters, func(page []*guest.Invitation) error {
		for _, inv := range page {
			if reviewer, _ := inv.Reviewer(); c.AnswersFor(inv) || (c.Admin && reviewer.Mail == "") {
				due = append(due, c.view(inv))
			}
		}
		return nil
	})
	slices.SortStableFunc(due, func(a, b *guest.Invitation) int { return a.AccessEndsAt.Compare(b.AccessEndsAt) })
	return due, err
}

func (s *Service) eachPage(ctx context.Context, filters []store.Filter, visit func([]*guest.Invitation) error) error {
	for q := (store.Query{Filters: filters, Limit: 500}); ; {
		page, err := s.Store.List(ctx, q)
		if err == nil {
			err = visit(page.Invitations)
		}
		if q.After = page.Next; err != nil || q.After == "" {
			return err
		}
	}
}

// ExportReviews streams, for an admin, who has extended or ended whose access, as CSV.
func (s *Service) ExportReviews(ctx context.Context, c Caller, format sheet.Format, w io.Writer) error {
	if err := c.CheckAdmin(); err != nil {
		return err
	}
	out := format.NewReviewWriter(w)
	for after := int64(0); ; {
		reviews, err := s.Store.Reviews(ctx, after, MaxTop)
		if err != nil {
			return err
		}
		if len(reviews) == 0 {
			return out.Flush()
		}
		for _, r := range reviews {
			after = r.ID
			err := out.Write(sheet.Review{
				At: r.At, Decision: string(r.Type), Address: string(r.Address), Name: r.DisplayName, InvitationID: r.InvitationID,
				DecidedBy: r.By.Name, Detail: r.Detail, Reason: r.Reason,
			})
			if err != nil {
				return err
			}
		}
	}
}
