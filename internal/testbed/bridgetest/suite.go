package bridgetest

import "testing"

// Seen is an account as an admin of the IdM sees it. It is zero if there is none.
type Seen struct {
	// ID is OpenCloud's user id if the back end knows that, and otherwise the IdM's.
	ID, Name string
	// Guest and Regular say whether the account has what makes a guest, and what makes a member.
	Enabled, Guest, Regular bool
}

// Admin is an admin's and a guest's way into an IdM, past the bridge. Each method fails the test on an error.
//
// One whose back end refuses a change of address also has the method RefusesNewAddress() bool.
type Admin interface {
	Look(address string) Seen
	// AddEmployee adds an enabled member, whose address the IdM vouches for.
	AddEmployee(name, address string)
	// SignUp has a guest finish their set-up. setUpLink is empty if the back end has given none.
	SignUp(address, setUpLink string)
	Rename(address, newName string)
	Erase(address string)
}

// Run holds a back end to what the bridge relies on. For each case, which run in parallel, connect
// starts the site's bridge with the back end's settings.
func Run(t *testing.T, connect func(*Site) Admin) {
	for name, test := range map[string]func(*Site, Admin){
		"TheAccountFollowsTheGuest":                                   theAccountFollowsTheGuest,
		"TheAccountCanBeMadeAtOnce":                                   theAccountCanBeMadeAtOnce,
		"AConvertedGuestKeepsTheAccountForGood":                       aConvertedGuestKeepsTheAccountForGood,
		"AnEmployeeIsReportedAndNeverChanged":                         anEmployeeIsReportedAndNeverChanged,
		"AnUnmarkedAccountIsNeverDisabledAndTheFailureSaysSo":         anUnmarkedAccountIsNeverDisabledAndTheFailureSaysSo,
		"SimilarAndOddAddressesGetAnAccountEach":                      similarAndOddAddressesGetAnAccountEach,
		"RepeatedAndLateEventsChangeNothing":                          repeatedAndLateEventsChangeNothing,
		"DeletingAnAccountThatIsGoneSucceeds":                         deletingAnAccountThatIsGoneSucceeds,
		"ANewBridgeFindsOpenWorkWithoutAnyEvent":                      aNewBridgeFindsOpenWorkWithoutAnyEvent,
		"AnAddressInvitedAgainGetsANewAccountThatALateDeletionSpares": anAddressInvitedAgainGetsANewAccountThatALateDeletionSpares,
		"TheAccountOfAnErasedGuestIsStillDeleted":                     theAccountOfAnErasedGuestIsStillDeleted,
		"TheDoctorPassesASoundSetUp":                                  theDoctorPassesASoundSetUp,
		"AnUndecidedAccountIsNotChanged":                              anUndecidedAccountIsNotChanged,
		"OnlyAConversionPromotes":                                     onlyAConversionPromotes,
		"AWrongConversionCanBeUndone":                                 aWrongConversionCanBeUndone,
		"AnAdoptedAccountFollowsItsGuest":                             anAdoptedAccountFollowsItsGuest,
		"ANewAddressIsFollowedOrClearlyRefused":                       aNewAddressIsFollowedOrClearlyRefused,
		"ALockOfARenamedAccountIsMadeOrShownAsFailed":                 aLockOfARenamedAccountIsMadeOrShownAsFailed,
		"TheDeletionOfARenamedAccountIsMadeOrShownAsFailed":           theDeletionOfARenamedAccountIsMadeOrShownAsFailed,
		"ALockOfAVanishedAccountIsNeverConfirmed":                     aLockOfAVanishedAccountIsNeverConfirmed,
		"AnEmployeeOutlastsARestoreFromBeforeTheirConversion":         anEmployeeOutlastsARestoreFromBeforeTheirConversion,
		"ASetUpLinkIsGivenOncePerRequestAndNeverLogged":               aSetUpLinkIsGivenOncePerRequestAndNeverLogged,
	} {
		t.Run(name, func(t *testing.T) {
			s := NewSite(t)
			test(s, connect(s))
		})
	}
}
