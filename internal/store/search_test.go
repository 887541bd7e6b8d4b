package store_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/store"
)

func (db database) matches(f store.Filter) string {
	db.t.Helper()
	return strings.Join(db.ids(store.Query{Filters: []store.Filter{f}, Limit: 9}), " ")
}

// Case 87.
func TestSearchIgnoresCaseAccentsAndWordOrder(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		ids := map[string]string{}
		for local, name := range map[string]string{"a": "Chloé Martin", "b": "Sean O'Brien", "c": "Łukasz D’Arcy-Strauß", "d": "Işık Søren", "e": "Martin Roth"} {
			req := requestFor(guest.Address(local+"@example.com"), alice)
			req.DisplayName = name
			ids[local] = db.invite(req).ID
		}
		moved, err := guest.Invite(after(0), requestFor("new@example.com", alice))
		require.NoError(t, err)
		moved.Move.From, ids["moved"] = "old@xn--mller-kva.example", moved.ID
		db.add(moved)
		for term, who := range map[string]string{
			"chloe martin": "a", "Martin Chloé": "a", "MARTIN,  CHLOE": "a", "martin a@example": "a", "O’Brien": "b", "o´brien séan": "b",
			"d'arcy lukasz": "c", "STRAUSS": "c", "soren ISIK": "d", "old@müller.example": "moved", "old@xn--mller-kva.example": "moved",
			"chloe roth": "", ",": "", strings.Repeat("a ", 2000): "",
		} {
			assert.Equal(t, ids[who], db.matches(store.Search(term)), "%q", term)
		}
	})
}

// Case 87.
func TestAnInviterIsFoundByTheirWholeName(t *testing.T) {
	onBoth(t, func(t *testing.T, db database) {
		id := db.invite(requestFor("a@example.com", guest.Person{ID: "1", UserName: "at", Name: "Alan Türing"})).ID
		db.invite(requestFor("b@example.com", guest.Person{ID: "2", UserName: "as", Name: "Alan Türing-Smith"}))
		for name, want := range map[string]string{"Alan Türing": id, "alan turing": id, "Turing, Alan": id, "AT": id, "Alan": "", ",": ""} {
			assert.Equal(t, want, db.matches(store.InviterNamed(name)), name)
		}
	})
}
