package web

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/opencloud"
)

// draft is the invite form. All of it travels with each request, so browsing and errors lose nothing. The names in
// it are only shown; OpenCloud is asked about each id before anything is shared.
type draft struct {
	Addresses, Message, Language string
	LastDay                      string // of the guests' access
	NoMail                       bool
	Picks                        []pick
	Trail                        []place // from a drive down to the open folder
}

// place is a drive, a folder or a file.
type place struct{ opencloud.Item }

// Key writes the place as the value of a field.
func (p place) Key() string {
	return url.Values{"d": {p.DriveID}, "i": {p.ItemID}, "n": {p.Name}, "k": {string(p.Kind)}}.Encode()
}

func placeOf(key string) place {
	values, _ := url.ParseQuery(key) // a broken key names no item, which OpenCloud will say
	return place{opencloud.Item{
		Resource: opencloud.Resource{DriveID: values.Get("d"), ItemID: values.Get("i")},
		Name:     values.Get("n"), Kind: opencloud.Kind(values.Get("k")),
	}}
}

// pick is a place that was chosen for sharing.
type pick struct {
	place
	RoleID, Until string
	Roles         []opencloud.Role
	Error         string
}

func draftOf(form url.Values) (d draft) {
	d.Addresses, d.Message, d.Language, d.NoMail = form.Get("addresses"), form.Get("message"), form.Get("language"), form.Has("no-mail")
	d.LastDay = form.Get("last-day")
	for i, key := range form["pick"][:min(len(form["pick"]), guest.MaxGrantsPerRequest)] {
		n := strconv.Itoa(i)
		d.Picks = append(d.Picks, pick{place: placeOf(key), RoleID: form.Get("role-" + n), Until: form.Get("until-" + n)})
	}
	for _, key := range form["trail"] {
		d.Trail = append(d.Trail, placeOf(key))
	}
	return d
}

// edit applies the picker's button that was pressed, and returns the id of the element to go on from.
func (d *draft) edit(form url.Values) (focus string) {
	switch {
	case form.Has("open"):
		d.Trail = append(d.Trail, placeOf(form.Get("open")))
	case form.Has("up"):
		if n, err := strconv.Atoi(form.Get("up")); err == nil && n >= 0 && n < len(d.Trail) {
			d.Trail = d.Trail[:n]
		}
	case form.Has("remove"):
		if n, err := strconv.Atoi(form.Get("remove")); err == nil && n >= 0 && n < len(d.Picks) {
			d.Picks = slices.Delete(d.Picks, n, n+1)
		}
	case form.Has("choose"):
		chosen := placeOf(form.Get("choose"))
		if !d.Has(chosen) && len(d.Picks) < guest.MaxGrantsPerRequest {
			d.Picks = append(d.Picks, pick{place: chosen})
		}
		return "pick-" + strconv.Itoa(len(d.Picks)-1)
	default:
		return ""
	}
	return "browser"
}

// Has reports whether a place is chosen.
func (d draft) Has(p place) bool {
	return slices.ContainsFunc(d.Picks, func(chosen pick) bool { return chosen.Resource == p.Resource })
}

// request returns the invite for everyone, still without an address.
func (d draft) request(days calendar) (resource.InviteRequest, error) {
	accessEnds, err := days.accessEnd(d.LastDay)
	if err != nil {
		return resource.InviteRequest{}, err
	}
	in := resource.InviteRequest{
		InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: d.Message, MessageLanguage: d.Language},
		SendInvitationMessage:  new(!d.NoMail),
		AccessEndsDateTime:     accessEnds,
	}
	for _, p := range d.Picks {
		grant := resource.Target{DriveID: p.DriveID, ItemID: p.ItemID, RoleID: p.RoleID}
		if p.RoleID == "" {
			return in, guest.Invalid.Refusal("noRole", "choose a role for {Name}, or remove it", guest.Quote(p.Name))
		}
		if p.Until != "" {
			end, isDate := days.endOf(p.Until)
			if !isDate {
				return in, guest.Invalid.Refusal("badLastDay", "the last day for {Name} is not a date such as 2027-01-31", guest.Quote(p.Name))
			}
			grant.ExpirationDateTime = end
		}
		in.Grants = append(in.Grants, grant)
	}
	return in, nil
}

// sortPlaces puts the personal drive before spaces and folders before files, each by name.
func sortPlaces(items []opencloud.Item) (places []place) {
	for _, item := range items {
		places = append(places, place{item})
	}
	kinds := []opencloud.Kind{opencloud.KindPersonal, opencloud.KindSpace, opencloud.KindFolder, opencloud.KindFile}
	slices.SortFunc(places, func(a, b place) int {
		return cmp.Or(slices.Index(kinds, a.Kind)-slices.Index(kinds, b.Kind), cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)))
	})
	return places
}
