package guest_test

import (
	"cmp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
)

// pastedLines gives each entry as "address=name", or as "!text" if it is refused, and then what was left out.
var pastedLines = map[string][]string{
	" ,;":                          nil,
	"Anna Berg <anna@example.com>": {"anna@example.com=Anna Berg"},
	"Berg, Anna <anna@example.com>; Roth, Kim, Dr. <kim@example.com>": {"anna@example.com=Berg, Anna", "kim@example.com=Roth, Kim, Dr."},
	"To: Berg, A. <a@x.example>, Roth, Jr., Kim <k@x.example>,":       {"a@x.example=Berg, A.", "k@x.example=Roth, Jr., Kim"},
	`"Berg, Anna; Dr." <a@x.example>, Bo (HR; Acme) <b@x.example>`:    {"a@x.example=Berg, Anna; Dr.", "b@x.example=Bo (HR; Acme)"},
	"Anna <a@x.example> Bo Lind <b@x.example>":                        {"a@x.example=Anna", "b@x.example=Bo Lind"},
	"Berg, Anna (a@x.example); b@x.example (Lind, Bo)":                {"a@x.example=Berg, Anna", "b@x.example=Lind, Bo"},
	"a@x.example, b@x.example;c@x.example\td@x.example o'e@x.example": {"a@x.example=", "b@x.example=", "c@x.example=", "d@x.example=", "o'e@x.example="},

	"Anna Berg\ta@x.example":                    {"a@x.example=Anna Berg"},
	"a@x.example\tBerg, Anna\t":                 {"a@x.example=Berg, Anna"},
	"7\tFrau\tAnna\tvan der Berg\ta@x.example":  {"a@x.example=Anna van der Berg", "7", "Frau"},
	"Anna Berg\tAcme\ta@x.example\t2027-06-30":  {"a@x.example=Anna Berg", "Acme", "2027-06-30"},
	"Acme\tAnna Berg <a@x.example>":             {"a@x.example=Anna Berg", "Acme"},
	"山田\ta@x.example":                           {"a@x.example=山田"},
	"Anna;Berg;a@x.example":                     {"a@x.example=Anna Berg"},
	"Berg, Anna, a@x.example":                   {"a@x.example=Berg, Anna"},
	`"Berg, Anna",a@x.example`:                  {"a@x.example=Berg, Anna"},
	"- Anna Berg anna@x.example":                {"anna@x.example=Anna Berg"},
	"Anna Berg\ta@x.example\tsponsor@x.example": {"!Anna Berg\ta@x.example\tsponsor@x.example"},
	"a.example.org, Bo <b@x.example>":           {"!a.example.org", "b@x.example=Bo"},
	"Anna; Bo <b@x.example>":                    {"!Anna", "b@x.example=Bo"},
	"anna, b@x.example":                         {"!anna", "b@x.example="},
	"anna berg@x.example":                       {"!anna berg@x.example"},
	"Anna Maria Berg@x.example":                 {"!Anna Maria Berg@x.example"},
	`"Anna <a@x.example, b@x.example`:           {`!"Anna <a@x.example`, "b@x.example="},
}

// Case 82.
func TestAPastedLineGivesEachAddressWithItsNameAndDropsNothing(t *testing.T) {
	for line, want := range pastedLines {
		var got []string
		for entry := range guest.SplitAddresses(line) {
			if addr, name, err := guest.ParseAddress(entry.Text); err != nil {
				got = append(got, "!"+entry.Text)
			} else {
				got = append(got, string(addr)+"="+cmp.Or(name, entry.Name))
			}
			got = append(got, entry.LeftOut...)
		}
		assert.Equal(t, want, got, line)
	}
}

func FuzzSplitAddresses(f *testing.F) {
	for line := range pastedLines {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		var all string
		for entry := range guest.SplitAddresses(line) {
			require.NotEmpty(t, entry.Text)
			all += entry.Text + entry.Name + strings.Join(entry.LeftOut, "")
		}
		require.Equal(t, strings.Count(line, "@"), strings.Count(all, "@"), "no address is lost or made up")
		require.LessOrEqual(t, len(all), 3*len(line))
	})
}
