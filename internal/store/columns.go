package store

import (
	"crypto/sha256"
	"database/sql/driver"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/guestflow/guestflow/internal/guest"
)

// column ties a column to a pointer to its field, for reading and writing alike.
type column struct {
	name  string
	field any // what database/sql takes
}

type columns []column

func (cs columns) names() string {
	names := make([]string, len(cs))
	for i, c := range cs {
		names[i] = c.name
	}
	return strings.Join(names, ", ")
}

func (cs columns) fields() []any {
	fields := make([]any, len(cs))
	for i, c := range cs {
		fields[i] = c.field
	}
	return fields
}

// frozen returns the columns with plain values in place of the pointers.
func (cs columns) frozen() (columns, error) {
	out := make(columns, len(cs))
	for i, c := range cs {
		value, err := plain(c.field)
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", c.name, err)
		}
		out[i] = column{c.name, value}
	}
	return out, nil
}

func plain(field any) (driver.Value, error) {
	if text, ok := field.(*string); ok { // most are, and need no reflection
		return storable(*text), nil
	}
	value, err := driver.DefaultParameterConverter.ConvertValue(field)
	if text, ok := value.(string); ok {
		return storable(text), nil
	}
	return value, err
}

// storable drops what PostgreSQL refuses, and the separator, wherever the text came from.
func storable(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", ""), separator, "")
}

func personColumns(prefix string, p *guest.Person) columns {
	return columns{
		{prefix + "id", &p.ID}, {prefix + "name", &p.Name}, {prefix + "username", &p.UserName},
		{prefix + "mail", &p.Mail}, {prefix + "language", &p.Language},
	}
}

func invitationColumns(inv *guest.Invitation) columns {
	a := &inv.Account
	cs := columns{
		{"id", &inv.ID}, {"state", &inv.State}, {"address", &inv.Address}, {"display_name", &inv.DisplayName},
		{"given_name", &inv.GivenName}, {"surname", &inv.Surname}, {"language", &inv.Language}, {"language_chosen", &inv.LanguageChosen},
		{"send_mail", &inv.SendMail},
		{"user_id", &a.UserID}, {"user_name", &a.UserName}, {"standing", &a.Standing}, {"decided_by", &a.DecidedBy},
		{"doubt", &a.Doubt}, {"account_state", &a.State}, {"account_since", (*millis)(&a.Since)}, {"task", &a.Task},
		{"confirmed", &a.Confirmed}, {"guest_role", &a.Role}, {"disabled", &a.Disabled},
		{"manager", &a.Manager}, {"sponsor_gone", &inv.SponsorGone},
		{"welcomed", &inv.Welcomed}, {"origin", &inv.Origin}, {"several_inviters", &inv.LinkKnownToSeveral},
		{"set_up_link", &inv.SetUp.Sealed}, {"set_up_expires_at", (*millis)(&inv.SetUp.ExpiresAt)}, {"set_up_by_mail", &inv.SetUp.ByMail},
		{"home_organization", &inv.HomeOrganization}, {"password_requested", &inv.PasswordRequested},
		{"new_address", &inv.Move.To}, {"new_address_until", (*millis)(&inv.Move.Until)}, {"previous_address", &inv.Move.From},
		{"created_at", (*millis)(&inv.CreatedAt)}, {"modified_at", (*millis)(&inv.ModifiedAt)},
		{"redeemed_at", (*millis)(&inv.RedeemedAt)}, {"address_verified_at", (*millis)(&inv.AddressVerifiedAt)},
		{"link_mailed_at", (*millis)(&inv.LinkMailedAt)}, {"arrived_at", (*millis)(&inv.ArrivedAt)},
		{"unanswered_at", (*millis)(&inv.UnansweredAt)},
		{"accepted_at", (*millis)(&inv.AcceptedAt)}, {"last_sign_in", (*millis)(&inv.LastSignIn)},
		{"clock_start", (*millis)(&inv.ClockStart)}, {"lifetime_ends_at", (*millis)(&inv.ExpiresAt)},
		{"access_ends_at", (*millis)(&inv.AccessEndsAt)}, {"review_at", (*millis)(&inv.ReviewAt)},
		{"warned_for", (*millis)(&inv.WarnedFor)}, {"delete_at", (*millis)(&inv.DeleteAt)}, {"inactive_reason", &inv.InactiveReason},
		{"former_end", (*millis)(&inv.FormerEnd)}, {"merged_into", &inv.MergedInto},
		{"erase", &inv.Erase}, {"erased", &inv.Erased}, {"message_seq", &inv.MessageSeq},
		{"ended_at", (*millis)(&inv.EndedAt)}, {"erased_at", (*millis)(&inv.ErasedAt)}, {"erase_reason", &inv.EraseReason},
		{"terms_version", &inv.Agreement.Version}, {"terms_accepted_at", (*millis)(&inv.Agreement.At)},
		{"terms_awaited", &inv.Agreement.Awaited}, {"terms_deadline", (*millis)(&inv.Agreement.Deadline)},
	}
	return append(append(cs, personColumns("inviter_", &inv.InvitedBy)...), personColumns("sponsor_", &inv.Sponsor)...)
}

// derivedColumns repeat what the domain works out, so that lists can filter on it. They are never read back.
func derivedColumns(inv *guest.Invitation) columns {
	expiration := inv.Expiration()
	var members strings.Builder
	for _, p := range inv.Parts {
		members.WriteString(memberMark(p.ID))
	}
	if inv.PartOf(inv.Sponsor.ID) == nil {
		members.WriteString(memberMark(inv.Sponsor.ID))
	}
	return columns{
		{"expires_at", (*deadline)(&expiration)}, {"linked", inv.Account.Identified()}, {"regular", inv.Account.Regular()},
		{"status", inv.Status()}, {"attention", len(inv.Problems()) > 0}, {"settled", inv.Settled()},
		{"search", searchTextOf(inv)}, {"inviter_order", searchForm(inv.InvitedBy.Name)}, {"inviter_marks", members.String()},
		{"inviter_id_key", key(inv.InvitedBy.ID)}, {"sponsor_id_key", key(inv.Sponsor.ID)},
		{"inviter_username_key", key(fold(inv.InvitedBy.UserName))}, {"inviter_mail_key", key(fold(inv.InvitedBy.Mail))},
	}
}

// key stands for a text that is only ever compared for equality. The fewer bytes a list has to sweep, the faster it is.
func key(text string) int64 {
	sum := sha256.Sum256([]byte(text))
	return int64(binary.BigEndian.Uint64(sum[:]))
}

// memberMark is how an inviter or the sponsor stands in the column inviter_marks.
func memberMark(userID string) string {
	return "," + strconv.FormatUint(uint64(key(userID)), 36) + "."
}

// fold is the form in which text is compared. The databases' own lower() knows only ASCII, or depends on a locale.
func fold(text string) string { return strings.ToLower(norm.NFC.String(text)) }

func partColumns(p *guest.Part) columns {
	return columns{
		{"user_id", &p.ID}, {"name", &p.Name}, {"username", &p.UserName}, {"mail", &p.Mail}, {"language", &p.Language},
		{"alias_id", &p.AliasID}, {"message", &p.Message}, {"message_language", &p.MessageLanguage}, {"redirect_url", &p.RedirectURL},
		{"cc_name", &p.CC.Name}, {"cc_mail", &p.CC.Mail}, {"invited_at", (*millis)(&p.InvitedAt)}, {"mailed", &p.Mailed},
		{"withdrawn", &p.Withdrawn}, {"gone", &p.Gone},
	}
}

func failureColumns(f *guest.Failure) columns {
	return columns{{"step", &f.Step}, {"since", (*millis)(&f.Since)}, {"detail", &f.Detail}}
}

func grantColumns(g *guest.Grant) columns {
	return columns{
		{"id", &g.ID}, {"state", &g.State}, {"unshare", &g.Unshare}, {"announced", &g.Announced},
		{"drive_id", &g.DriveID}, {"item_id", &g.ItemID}, {"role_id", &g.RoleID}, {"expires_at", (*millis)(&g.ExpiresAt)},
		{"name", &g.Name}, {"kind", &g.Kind}, {"inviter_id", &g.InviterID}, {"inviter_name", &g.InviterName},
		{"error", (*sentence)(&g.Error)}, {"permission_id", &g.PermissionID}, {"created_at", (*millis)(&g.CreatedAt)},
		{"failing_since", (*millis)(&g.FailingSince)},
		{"foreign_share", &g.Foreign}, {"tried", &g.Tried}, {"quiet", &g.Quiet}, {"alias_id", &g.AliasID},
		{"remover_id", &g.RemoverID}, {"sharer_id", &g.SharerID}, {"waits", &g.Waits}, {"changed_at", (*millis)(&g.ChangedAt)},
	}
}

// aliasColumns are read from the alias's own row, and never written.
func aliasColumns(a *guest.Alias) columns {
	return columns{{"id", &a.ID}, {"address", &a.Address}, {"inviter_id", &a.InviterID}}
}

func messageColumns(m *guest.Message) columns {
	return append(columns{
		{"id", &m.ID}, {"position", &m.Seq}, {"mail", &m.Mail}, {"event", &m.Event}, {"grant_ids", (*idList)(&m.GrantIDs)},
		{"reason", &m.Reason}, {"created_at", (*millis)(&m.CreatedAt)}, {"last_error", &m.LastError}, {"inviter_id", &m.InviterID},
	}, personColumns("to_", &m.To)...)
}

func eventColumns(e *guest.Event) columns {
	return columns{
		{"at", (*millis)(&e.At)}, {"type", &e.Type}, {"actor_kind", &e.By.Kind}, {"actor_id", &e.By.ID},
		{"actor_name", &e.By.Name}, {"detail", &e.Detail}, {"why", &e.Reason},
		{"drive_id", &e.DriveID}, {"item_id", &e.ItemID}, {"role_id", &e.RoleID},
	}
}

// never is the stored form of a missing deadline.
const never = math.MaxInt64

// millis stores a time as Unix milliseconds, and the zero time as 0.
type millis time.Time

func (m *millis) Value() (driver.Value, error) {
	if time.Time(*m).IsZero() {
		return int64(0), nil
	}
	return time.Time(*m).UnixMilli(), nil
}

func (m *millis) Scan(src any) error {
	n, ok := src.(int64)
	switch {
	case !ok:
		return fmt.Errorf("a time is stored as %T", src)
	case n == 0 || n == never:
		*m = millis{}
	default:
		*m = millis(time.UnixMilli(n).UTC())
	}
	return nil
}

// deadline is like millis, but stores the zero time so that it sorts last.
type deadline time.Time

func (d *deadline) Value() (driver.Value, error) {
	if time.Time(*d).IsZero() {
		return int64(never), nil
	}
	return (*millis)(d).Value()
}

func (d *deadline) Scan(src any) error { return (*millis)(d).Scan(src) }

// sentence stores one with a code as JSON, and any other as its text, which is all that format versions 1 and 2 kept.
type sentence guest.Sentence

const sentenceStart = `{"code":`

func (s *sentence) Value() (driver.Value, error) {
	if s.Code == "" && !strings.HasPrefix(s.Message, sentenceStart) {
		return s.Message, nil
	}
	data, err := json.Marshal(s)
	return string(data), err
}

func (s *sentence) parse(text string) error {
	if !strings.HasPrefix(text, sentenceStart) {
		*s = sentence(guest.Verbatim(text))
		return nil
	}
	return json.Unmarshal([]byte(text), s)
}

// idList stores UUIDs separated by spaces.
type idList []string

func (l *idList) Value() (driver.Value, error) { return strings.Join(*l, " "), nil }

func placeholders(n int) string { return strings.TrimSuffix(strings.Repeat("?, ", n), ", ") }
