package service

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/store"
)

// importBatch is how many rows share a look-up in the record and a transaction.
const importBatch = 100

// Import is a file that has been read and whose rows wait to be invited.
type Import struct {
	s    *Service
	c    Caller
	file sheet.File

	sponsor guest.Person // zero: the caller

	// OpenCloud's accounts are listed once, when the first row needs them.
	accountsRead bool
	accounts     map[guest.Address][]guest.User // nil if the directory refuses the list
}

// ReadImport reads a CSV file or a workbook for an admin. A file that cannot be read as a whole is refused before any row is invited.
func (s *Service) ReadImport(c Caller, data []byte, options sheet.ReadOptions) (*Import, error) {
	if err := c.CheckAdmin(); err != nil {
		return nil, err
	}
	options.Zone, options.Now = s.Zone, s.Now()
	file, err := sheet.ReadFile(data, options)
	switch {
	case errors.Is(err, sheet.ErrTooManyRows), errors.Is(err, sheet.ErrTooLarge):
		return nil, guest.TooLarge.Saying(guest.SentenceOf(err))
	case err != nil:
		return nil, guest.Invalid.Saying(guest.SentenceOf(err))
	}
	return &Import{s: s, c: c, file: file}, nil
}

// NameSponsor makes a member the sponsor of the new guests, or for "" leaves that to the caller.
func (im *Import) NameSponsor(ctx context.Context, key string) error {
	if key != "" {
		sponsor, err := im.s.findSponsor(ctx, im.c, key)
		im.sponsor = sponsor.Person
		return err
	}
	if im.c.ID == guest.OperatorID && im.s.Rules.AdminMail == "" {
		im.file.Notes = append(im.file.Notes, guest.Say("nobodyToAsk", "the guests have nobody to ask: name a member with --sponsor, or set GUESTFLOW_ADMIN_MAIL"))
	}
	return nil
}

// Total returns the number of rows.
func (im *Import) Total() int { return len(im.file.Rows) }

// Columns says which columns were used and which ignored.
func (im *Import) Columns() resource.ImportColumns {
	columns := resource.ImportColumns{Ignored: im.file.Ignored}
	for _, used := range im.file.Used {
		columns.Used = append(columns.Used, resource.UsedColumn(used))
	}
	return columns
}

// Notes says what else was made of the file.
func (im *Import) Notes() []guest.Sentence { return im.file.Notes }

// entry is one row on its way. Its result is empty while it is still to be invited.
type entry struct {
	resource.ImportRow
	req   guest.Request
	why   guest.Sentence // of its result
	notes []guest.Sentence
	err   error
}

// Run invites the rows and reports each in order. A dry run makes every check and stores nothing. Running a file
// again is harmless, so an import that was cut short is finished that way.
func (im *Import) Run(ctx context.Context, dryRun bool, report func(resource.ImportRow) error) error {
	firstLine := map[guest.Address]int{}
	var outage error // once a dependency has failed, the other rows fail at once
	for rows := range slices.Chunk(im.file.Rows, importBatch) {
		entries := make([]*entry, len(rows))
		for i, row := range rows {
			entries[i] = im.read(row, firstLine)
		}
		if outage == nil {
			outage = im.check(ctx, stillOpen(entries))
		}
		if outage == nil && !dryRun {
			outage = im.invite(ctx, stillOpen(entries))
		}
		for _, e := range entries {
			if e.open() {
				e.err = outage
			}
			if err := errors.Join(ctx.Err(), report(e.result())); err != nil {
				return err
			}
		}
	}
	return nil
}

func stillOpen(entries []*entry) []*entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool { return !e.open() })
}

func (e *entry) open() bool { return e.Result == "" && e.err == nil }

func (e *entry) result() resource.ImportRow {
	switch {
	case guest.KindOf(e.err) != 0:
		e.Result, e.why = resource.RowFailed, guest.SentenceOf(e.err)
	case e.err != nil:
		e.Result, e.why = resource.RowFailed, guest.Say("rowOutage", "the database is not answering; run the import again")
	case e.Result == "":
		e.Result = resource.RowInvited
	}
	if e.Result != resource.RowInvited && (e.Result != resource.RowExists || e.ID == "") { // no guest has them
		e.Language, e.AccessEndsDateTime = "", time.Time{}
	}
	e.Message = e.why.Message
	for _, note := range e.notes {
		e.Notes = append(e.Notes, note.Message)
	}
	e.Sentences = slices.DeleteFunc(append([]guest.Sentence{e.why}, e.notes...), guest.Sentence.IsZero)
	return e.ImportRow
}

func (im *Import) read(row sheet.Row, firstLine map[guest.Address]int) *entry {
	e := &entry{ImportRow: resource.ImportRow{Line: row.Line, Address: guest.Excerpt(row.Address), Name: guest.Excerpt(row.Name)}, notes: slices.Clip(row.Notes)}
	if state := guest.State(row.State); slices.Contains(guest.States(), state) && !slices.Contains(guest.CountdownStates(), state) {
		e.Result, e.why = resource.RowSkipped, guest.Say("rowListedAs", "the file lists them as {Cause}", row.State)
		return e
	}
	if row.Skip != "" {
		e.Result, e.why = resource.RowSkipped, guest.Verbatim(guest.Line(row.Skip))
		return e
	}
	if !row.Problem.IsZero() {
		e.err = guest.Invalid.Saying(row.Problem)
		return e
	}
	e.req, e.err = im.s.read(im.c, resource.InviteRequest{
		InvitedUserEmailAddress: row.Address, InvitedUserDisplayName: row.Name, InviteRedirectURL: row.RedirectURL,
		InvitedUserGivenName: row.GivenName, InvitedUserSurname: row.Surname,
		InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: row.Message, MessageLanguage: row.Language},
		SendInvitationMessage:  &row.SendMail, AccessEndsDateTime: row.AccessEnds,
	})
	if e.err != nil {
		return e
	}
	e.Address, e.Name, e.req.Origin = string(e.req.Address), e.req.DisplayName, guest.Imported
	e.req.Sponsor = im.sponsor
	im.describe(e, row)
	if line, seen := firstLine[e.req.Address]; seen {
		e.Result, e.why = resource.RowSkipped, guest.Say("rowRepeated", "the address is also in line {Line}", strconv.Itoa(line))
	} else {
		firstLine[e.req.Address] = row.Line
	}
	return e
}

// describe says which language and end date a new guest gets.
func (im *Import) describe(e *entry, row sheet.Row) {
	language, notes := im.s.languageFor(e.req.Language)
	e.Language, e.AccessEndsDateTime = language, cmp.Or(e.req.AccessEndsAt, im.s.Rules.DefaultAccessEnd(im.s.Act(im.c.actor, "").At))
	e.notes = append(e.notes, notes...)
	if row.NoEnd && !e.AccessEndsDateTime.IsZero() {
		e.notes = append(e.notes, guest.Say("usualEndDate", "a new guest gets the site's usual end date, which an administrator can then take away"))
	}
}

// check finds the reasons not to invite, and returns only an outage.
func (im *Import) check(ctx context.Context, entries []*entry) error {
	if len(entries) == 0 {
		return nil
	}
	addresses := make([]guest.Address, len(entries))
	for i, e := range entries {
		addresses[i] = e.req.Address
	}
	latest := map[guest.Address]*guest.Invitation{}
	err := im.s.eachPage(ctx, []store.Filter{store.Addressed(addresses...)}, func(page []*guest.Invitation) error {
		for _, inv := range page {
			latest[inv.Address] = inv
			for _, alias := range inv.Aliases {
				latest[alias.Address] = inv
			}
		}
		return nil
	})
	for i := 0; err == nil && i < len(entries); i++ {
		err = im.checkOne(ctx, entries[i], latest[entries[i].req.Address])
	}
	return err
}

// checkOne keeps an old file from bringing back someone who has said no or was removed.
func (im *Import) checkOne(ctx context.Context, e *entry, last *guest.Invitation) error {
	switch {
	case last == nil:
	case last.State.Live() && !last.Lapsed(im.s.Now()):
		im.exists(e, last)
		return nil
	case last.State == guest.Declined, last.State == guest.Rejected, last.State == guest.Deleted:
		e.Result, e.ID = resource.RowSkipped, last.ID
		e.why = guest.Say("rowEnded", "their last invitation was {Cause}; invite them singly to ask again", string(last.State))
		return nil
	}
	member, err := im.ordinaryAccount(ctx, e.req.Address)
	switch {
	case isOutage(err):
		return err
	case err != nil:
		e.err = err
	case member.ID != "":
		e.Result, e.why = resource.RowExists, guest.Say("rowRegular", "the address has a regular account")
	default:
		e.err = im.s.Rules.CheckDomain(e.req.Address)
	}
	return nil
}

func isOutage(err error) bool {
	kind := guest.KindOf(err)
	return err != nil && (kind == 0 || kind == guest.Unavailable)
}

// ordinaryAccount goes by one list of all accounts, and by gentle single searches where the directory refuses that.
// If a list is cut short, a member gets an invitation, and the rule of standing still keeps them from becoming a guest.
func (im *Import) ordinaryAccount(ctx context.Context, addr guest.Address) (guest.User, error) {
	s := im.s
	if !im.accountsRead {
		users, err := s.Directory.All(ctx)
		refused := errors.Is(err, directory.ErrListRefused)
		if err != nil && !refused && im.c.lookupFailed(err) != nil {
			return guest.User{}, unavailable(err)
		}
		im.accountsRead = true
		if !refused {
			im.accounts = map[guest.Address][]guest.User{}
		}
		for _, user := range users {
			im.accounts[guest.Address(user.Mail)] = append(im.accounts[guest.Address(user.Mail)], user)
		}
	}
	if im.accounts != nil {
		return s.ordinaryAmong(ctx, addr, im.accounts[addr])
	}
	if err := s.Directory.Throttle(ctx); err != nil {
		return guest.User{}, err
	}
	return s.ordinaryAccount(ctx, im.c, addr)
}

// exists leaves a guest as they are, so that an old file undoes no later decision, and says where the row differs.
func (im *Import) exists(e *entry, inv *guest.Invitation) {
	e.Result, e.ID, e.why = resource.RowExists, inv.ID, guest.Say("rowExists", "already {Cause}", string(inv.State))
	asked, req := e.Language, e.req
	e.Language, _ = im.s.languageFor(inv.Language)
	e.AccessEndsDateTime = inv.AccessEndsAt
	// An export holds whole seconds.
	if !req.AccessEndsAt.IsZero() && req.AccessEndsAt.Sub(inv.AccessEndsAt).Abs() >= time.Second {
		e.notes = append(e.notes, guest.Say("endNotApplied", "the end date {Text} was not applied; to change theirs, use extend", req.AccessEndsAt.In(im.s.Zone).Format(time.DateOnly)))
	}
	if req.DisplayName != "" && req.DisplayName != inv.DisplayName {
		e.notes = append(e.notes, guest.Say("nameNotApplied", "the name {Name} was not applied", guest.Quote(req.DisplayName)))
	}
	if req.Language != "" && asked != e.Language {
		e.notes = append(e.notes, guest.Say("languageNotApplied", "the language {Name} was not applied", guest.Quote(req.Language)))
	}
}

// invite stores all of the entries or, in an outage, none.
func (im *Import) invite(ctx context.Context, entries []*entry) error {
	if len(entries) == 0 {
		return nil
	}
	done := make([]entry, len(entries))
	err := im.s.Store.Transact(ctx, func(tx *store.Tx) error {
		tx.Bulk = true
		for i := range entries {
			done[i] = *entries[i]
			if done[i].err = im.inviteOne(tx, &done[i]); isOutage(done[i].err) {
				return done[i].err
			}
		}
		return nil
	})
	for i := 0; err == nil && i < len(entries); i++ {
		*entries[i] = done[i]
	}
	return err
}

func (im *Import) inviteOne(tx *store.Tx, e *entry) error {
	inv, err := tx.Live(e.req.Address)
	if inv != nil && !inv.Lapsed(im.s.Now()) {
		im.exists(e, inv)
		return nil
	}
	if err == nil {
		inv, err = im.s.admit(tx, im.c, e.req, inv, guest.User{})
	}
	if err == nil {
		e.ID = inv.ID
	}
	return err
}
