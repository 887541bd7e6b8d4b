package service

import (
	"context"
	"io"
	"strings"

	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// exportPage is how many rows are looked up together.
const exportPage = 2000

// Export streams every match as a file, for an admin. It writes nothing before the first page has been read.
func (s *Service) Export(ctx context.Context, c Caller, q store.Query, format sheet.Format, w io.Writer) error {
	if err := c.CheckAdmin(); err != nil {
		return err
	}
	out, page := format.NewWriter(w), make([]store.Summary, 0, exportPage)
	writePage := func() error {
		rows, err := s.exportRows(ctx, page)
		for i := 0; err == nil && i < len(rows); i++ {
			err = out.Write(rows[i])
		}
		page = page[:0]
		return err
	}
	err := s.Store.Export(ctx, q, func(row store.Summary) error {
		if page = append(page, row); len(page) < exportPage {
			return nil
		}
		return writePage()
	})
	if err == nil {
		err = writePage()
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

// exportRows turns one page of the list into rows, with how each guest's access ended and what needs attention.
func (s *Service) exportRows(ctx context.Context, page []store.Summary) ([]sheet.Guest, error) {
	var ended, flagged []string
	for _, row := range page {
		if !row.AcceptedAt.IsZero() && (row.State.Suspended() || row.State == guest.Deleted) {
			ended = append(ended, row.ID)
		}
		if row.Attention {
			flagged = append(flagged, row.ID)
		}
	}
	endings, err := s.Store.Endings(ctx, ended)
	if err != nil {
		return nil, err
	}
	problems, err := s.Store.Problems(ctx, flagged)
	rows, now := make([]sheet.Guest, len(page)), s.Now()
	for i, row := range page {
		rows[i] = sheet.Guest{
			ID: row.ID, Address: string(row.Address), Name: row.DisplayName, State: string(row.State), Status: string(row.Status),
			InvitedBy: row.InvitedBy, Sponsor: row.Sponsor, InvitedAt: row.CreatedAt, AcceptedAt: row.AcceptedAt,
			LastSignIn: row.LastSignIn, ExpiresAt: row.ExpiresAt, AccessEnds: row.AccessEndsAt, Attention: describeProblems(problems[row.ID]),
		}
		if days, ok := guest.DaysLeft(row.State, row.ExpiresAt, now); ok {
			rows[i].DaysLeft = &days
		}
		if e, ok := endings[row.ID]; ok {
			rows[i].EndedAt, rows[i].EndedBecause, rows[i].EndedBy = e.At, describeEnding(e), describeActor(e.By)
		}
	}
	return rows, err
}

func describeEnding(e guest.Event) string {
	what := string(e.Type)
	switch {
	case e.Type == guest.EventAccessEnded:
		what = "ended early"
	case e.Type == guest.EventInactive && e.Detail != "":
		what = e.Detail
	}
	return strings.TrimSuffix(what+": "+e.Reason, ": ")
}

func describeActor(a guest.Actor) string {
	switch {
	case a.Kind == guest.ByWorkflow, a.Kind == guest.BySystem:
		return "Guestflow"
	case a.Kind == guest.ByUser:
		return a.Name
	case a.Name != "":
		return a.Name + " (" + string(a.Kind) + ")"
	}
	return string(a.Kind)
}

func describeProblems(problems []guest.Problem) string {
	texts := make([]string, len(problems))
	for i, p := range problems {
		texts[i] = string(p.Code) + ": " + p.Message
	}
	return strings.Join(texts, " | ")
}
