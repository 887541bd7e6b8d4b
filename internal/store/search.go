package store

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/guestflow/guestflow/internal/guest"
)

const searchText Field = "search"

// maxSearchWords keeps a query short. Any further words must stand in their order.
const maxSearchWords = 8

// plainLetters spells what Unicode does not take apart into a letter and an accent, and has one apostrophe for all.
var plainLetters = strings.NewReplacer(
	"ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ð", "d", "þ", "th", "ħ", "h", "ı", "i", "ς", "σ",
	"’", "'", "‘", "'", "ʼ", "'", "ʻ", "'", "´", "'", "`", "'", "‐", "-", "‑", "-", "–", "-",
)

// searchWords splits a text into words without case and accents. The marks of other scripts stay, as they make other letters.
func searchWords(text string) []string {
	bare := strings.Map(func(r rune) rune {
		if r >= '\u0300' && r <= '\u036f' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(text))
	return strings.FieldsFunc(norm.NFKC.String(plainLetters.Replace(bare)), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

func searchForm(text string) string { return strings.Join(searchWords(text), " ") }

// searchTextOf is what Search looks through. Its first line is the address, by which scanAndSort sorts.
func searchTextOf(inv *guest.Invitation) string {
	lines := []string{fold(string(inv.Address)), searchForm(inv.DisplayName)}
	addresses := []guest.Address{inv.Address, inv.Move.From}
	for _, alias := range inv.Aliases {
		addresses = append(addresses, alias.Address)
	}
	for _, address := range addresses {
		for _, line := range []string{searchForm(string(address)), searchForm(address.Unicode())} {
			if line != "" && !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	return strings.Join(lines, "\n")
}

// Search matches if each word is a part of the name, the address, the one before it or an alias, whatever the case and accents.
func Search(term string) Filter {
	words := strings.SplitN(searchForm(guest.Line(term)), " ", maxSearchWords)
	if words[0] == "" && term != "" {
		return Filter{sql: "FALSE"}
	}
	// The longest word is likely the rarest, and spares most rows the other tests.
	slices.SortStableFunc(words, func(a, b string) int { return len(b) - len(a) })
	all := contains(searchText, words[0])
	for _, word := range words[1:] {
		next := contains(searchText, word)
		all.sql, all.args = all.sql+" AND "+next.sql, append(all.args, next.args...)
	}
	return all
}

// InviterNamed matches the first inviter by user name, address or whole name. A part of a name is not enough, as
// actions are applied to such lists.
func InviterNamed(names ...string) Filter {
	if len(names) == 0 {
		return Filter{sql: "FALSE"}
	}
	var lower, wholeNames []string
	for _, name := range names {
		lower, wholeNames = append(lower, fold(name)), append(wholeNames, nameOrders(name)...)
	}
	byUserName, byMail, byName := hasKey("inviter_username_key", lower), hasKey("inviter_mail_key", lower), In(InviterName, wholeNames...)
	byKey, args := byUserName.sql+" OR "+byMail.sql, slices.Concat(byUserName.args, byMail.args, byName.args)
	return Filter{
		sql: "(" + byKey + " OR " + byName.sql + ")", args: args,
		candidates: statement{"SELECT id FROM invitations WHERE " + byKey + " UNION ALL SELECT id FROM invitations WHERE " + notMerged + " AND " + byName.sql, args},
	}
}

// nameOrders returns a name starting at each of its words, as the surname may come first.
func nameOrders(name string) (orders []string) {
	words := searchWords(guest.Line(name))
	for i := range min(len(words), maxSearchWords) {
		orders = append(orders, strings.Join(slices.Concat(words[i:], words[:i]), " "))
	}
	return orders
}
