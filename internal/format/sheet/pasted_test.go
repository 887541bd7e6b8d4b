package sheet_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/sheet"
)

// Case 82.
func TestPastedTextGivesEachPersonOnceAndSaysWhatWasGuessed(t *testing.T) {
	for text, want := range map[string]struct {
		people []string
		notes  string
	}{
		" \r\n,;\n": {},
		"a@x.example\r\nBerg, Anna <A@x.example>; b.x.example": {people: []string{"a@x.example Berg, Anna", "b.x.example?"}},
		"Anna\tBerg\ta@x.example\t2027-06-30\nBo <b@x.example>": {
			[]string{"a@x.example Anna Berg", "b@x.example Bo"}, `taken for the name, such as "Anna Berg". Only addresses and names were read, and not "2027-06-30".`,
		},
		"Sponsor\tNachname\tVorname\tE-Mail\tEnde\nt@x.example\tBerg\tAnna\ta@x.example\t30.06.2027": {[]string{"a@x.example Anna Berg"}, `and not "Sponsor, Ende"`},
	} {
		pasted, err := sheet.ReadPasted(text)
		require.NoError(t, err)
		var people []string
		for _, person := range pasted.People {
			if person.Problem != nil {
				people = append(people, person.Text+"?")
				continue
			}
			people = append(people, string(person.Address)+" "+person.Name)
			again, err := sheet.ReadPasted(person.Text)
			require.NoError(t, err)
			assert.Equal(t, sheet.Pasted{People: []sheet.Person{person}}, again)
		}
		assert.Equal(t, want.people, people, text)
		assert.Contains(t, fmt.Sprint(pasted.Notes), want.notes)
		assert.Equal(t, want.notes == "", pasted.Notes == nil, text)
	}
	_, err := sheet.ReadPasted(strings.Repeat("a", sheet.MaxPasted+1))
	assert.ErrorContains(t, err, "the limit is")
}
