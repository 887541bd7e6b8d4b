package account_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/bridge/account"
	"github.com/guestflow/guestflow/internal/bridge/contract"
)

func TestANameIsSplitAsPeopleWriteIt(t *testing.T) {
	for name, want := range map[string][2]string{
		"Anna Berg":                          {"Anna", "Berg"},
		"  Anna   Maria Berg ":               {"Anna Maria", "Berg"},
		"Berg, Anna":                         {"Anna", "Berg"},
		"García López, María José":           {"María José", "García López"},
		"Dr. Kim Roth":                       {"Kim", "Roth"},
		"Prof. Dr. rer. nat. Kim Roth":       {"Kim", "Roth"},
		"Roth, Kim, Dr.":                     {"Kim", "Roth"},
		"Roth, Dr. Kim":                      {"Kim", "Roth"},
		"Kim Roth, Ph.D.":                    {"Kim", "Roth"},
		"Kim Roth, Acme GmbH":                {"Kim", "Roth"},
		"Berg, Anna (Acme, Sales)":           {"Anna", "Berg"},
		`Robert "Bob" Smith Jr.`:             {"Robert", "Smith"},
		"Ursula von der Leyen":               {"Ursula", "von der Leyen"},
		"Van Morrison":                       {"Van", "Morrison"},
		"DUPONT Marie-Claire":                {"Marie-Claire", "DUPONT"},
		"ANNA BERG":                          {"ANNA", "BERG"},
		"J.R.R. Tolkien":                     {"J.R.R.", "Tolkien"},
		"Nat Cole":                           {"Nat", "Cole"},
		"Yo-Yo Ma":                           {"Yo-Yo", "Ma"},
		"Sukarno":                            {"Sukarno", ""},
		"Anna Berg <anna.berg@acme.example>": {"Anna", "Berg"},
		"anna@acme.example":                  {"", ""},
		" , ":                                {"", ""},
		"":                                   {"", ""},
	} {
		got := account.PersonOf(contract.Invitation{DisplayName: name})
		assert.Equal(t, want, [2]string{got.GivenName, got.Surname}, name)
	}
}

func TestTheInvitersOwnSplitIsKept(t *testing.T) {
	inv := contract.Invitation{DisplayName: "María García López", GivenName: "María", Surname: "García López"}
	assert.Equal(t, account.Person{GivenName: "María", Surname: "García López"}, account.PersonOf(inv))
}
