package service

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

// MaxImportBytes leaves room for the most rows, in UTF-16, with a message each.
const MaxImportBytes = 64 << 20

// importBatch is how many rows are looked up in OpenCloud at once.
const importBatch = 8

// Import is a file that has been read and whose rows wait to be invited.
type Import struct {
	s    *Service
	c    Caller
	rows []sheet.Row
}

// ReadImport reads a CSV file for an admin. A file that cannot be read as a whole is refused before any row is invited.
func (s *Service) ReadImport(c Caller, data []byte, options sheet.ReadOptions) (*Import, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	rows, err := sheet.Read(data, options)
	switch {
	case errors.Is(err, sheet.ErrTooManyRows):
		return nil, guest.Refuse(guest.TooLarge, "%s", err)
	case err != nil:
		return nil, guest.Refuse(guest.Invalid, "%s", err)
	}
	return &Import{s, c, rows}, nil
}

// Total returns the number of rows.
func (im *Import) Total() int { return len(im.rows) }

// entry is one row on its way. Its result is empty while it is still to be invited.
type entry struct {
	resource.ImportRow
	req guest.Request
	err error
}

// Run invites the rows and reports each in order. A dry run makes every check and stores nothing. Running a file
// again is harmless, so an import that was cut short is finished that way.
func (im *Import) Run(ctx context.Context, dryRun bool, report func(resource.ImportRow) error) error {
	firstLine := map[guest.Address]int{}
	var outage error // once a dependency has failed, the other rows fail at once
	for rows := range slices.Chunk(im.rows, importBatch) {
		entries := make([]entry, len(rows))
		var lookups sync.WaitGroup
		for i, row := range rows {
			e := &entries[i]
			if *e = im.read(row, firstLine); e.open() {
				if e.err = outage; outage == nil {
					lookups.Go(func() { im.check(ctx, e) })
				}
			}
		}
		lookups.Wait()
		for i := range entries {
			e := &entries[i]
			if e.open() && !dryRun {
				im.invite(ctx, e)
			}
			if kind := guest.KindOf(e.err); e.err != nil && (kind == 0 || kind == guest.Unavailable) {
				outage = e.err
			}
			if err := errors.Join(ctx.Err(), report(e.result())); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *entry) open() bool { return e.Result == "" && e.err == nil }

func (e *entry) result() resource.ImportRow {
	switch {
	case guest.KindOf(e.err) != 0:
		e.Result, e.Message = resource.RowFailed, e.err.Error()
	case e.err != nil:
		e.Result, e.Message = resource.RowFailed, "the database is not answering; run the import again"
	case e.Result == "":
		e.Result = resource.RowInvited
	}
	return e.ImportRow
}

func (im *Import) read(row sheet.Row, firstLine map[guest.Address]int) entry {
	e := entry{ImportRow: resource.ImportRow{Line: row.Line, Address: guest.Excerpt(row.Address)}}
	if state := guest.State(row.State); slices.Contains(guest.States(), state) && state != guest.Pending && state != guest.Active {
		e.Result, e.Message = resource.RowSkipped, "the file lists them as "+row.State
		return e
	}
	if row.Problem != "" {
		e.err = guest.Refuse(guest.Invalid, "%s", guest.Line(row.Problem))
		return e
	}
	e.req, e.err = im.s.read(im.c, resource.InviteRequest{
		InvitedUserEmailAddress: row.Address, InvitedUserDisplayName: row.Name, InviteRedirectURL: row.RedirectURL,
		InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: row.Message, MessageLanguage: row.Language},
		SendInvitationMessage:  &row.SendMail,
	})
	if e.err != nil {
		return e
	}
	e.Address = string(e.req.Address)
	if line, seen := firstLine[e.req.Address]; seen {
		e.Result, e.Message = resource.RowSkipped, fmt.Sprintf("the address is also in line %d", line)
	} else {
		firstLine[e.req.Address] = row.Line
	}
	return e
}

// check finds the reasons not to invite. An old file must not bring back someone who has said no or was removed.
func (im *Import) check(ctx context.Context, e *entry) {
	addr := e.req.Address
	page, err := im.s.Store.List(ctx, store.Query{Filters: []store.Filter{store.In(store.Address, addr)}, Descending: true, Limit: 1})
	if e.err = err; err != nil {
		return
	}
	if len(page.Invitations) > 0 {
		switch last := page.Invitations[0]; {
		case last.State.Live() && !last.Lapsed(im.s.Now()):
			e.exists(last)
			return
		case last.State == guest.Declined, last.State == guest.Rejected, last.State == guest.Deleted:
			e.Result, e.ID = resource.RowSkipped, last.ID
			e.Message = "their last invitation was " + string(last.State) + "; invite them singly to ask again"
			return
		}
	}
	member, err := im.s.ordinaryAccount(ctx, im.c, addr)
	switch {
	case err != nil:
		e.err = err
	case member.ID != "":
		e.Result, e.Message = resource.RowExists, "the address has a regular account"
	default:
		e.err = im.s.Rules.CheckDomain(addr)
	}
}

func (e *entry) exists(inv *guest.Invitation) {
	e.Result, e.ID, e.Message = resource.RowExists, inv.ID, "already "+string(inv.State)
}

func (im *Import) invite(ctx context.Context, e *entry) {
	e.err = im.s.Store.Transact(ctx, func(tx *store.Tx) error {
		tx.Bulk = true
		inv, err := tx.Live(e.req.Address)
		if inv != nil && !inv.Lapsed(im.s.Now()) {
			e.exists(inv)
			return nil
		}
		if err == nil {
			inv, err = im.s.admit(tx, im.c, e.req, guest.User{})
		}
		if err == nil {
			e.ID = inv.ID
		}
		return err
	})
}
