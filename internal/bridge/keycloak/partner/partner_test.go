package partner

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnAddressHasAPartnerOnlyAtExactlyItsDomain(t *testing.T) {
	domains, err := Parse(" Acme.example = acme,bücher.example=books, acme.test=acme,")
	require.NoError(t, err)
	assert.Equal(t, []string{"acme", "books"}, domains.Aliases())
	for address, alias := range map[string]string{
		"kim@ACME.example": "acme", "kim@xn--bcher-kva.example": "books", "kim@bücher.example": "books",
		"kim@lab.acme.example": "", "kim@notacme.example": "", `"kim@acme.example"@example.com`: "", "": "",
	} {
		assert.Equal(t, alias, domains.For(address), address)
	}
}

func TestABadListOfPartnersIsRefusedWithItsEntry(t *testing.T) {
	for _, entry := range []string{"acme", "acme.example", "acme.example=", "*.acme.example=acme", "@acme.example=acme", "acme.example=a/b"} {
		_, err := Parse("good.example=good," + entry)
		assert.ErrorContains(t, err, `"`+entry+`"`)
	}
	_, err := Parse("acme.example=a,ACME.example=b")
	assert.ErrorContains(t, err, "twice")
}
