package guest

import "cmp"

// ChooseLanguage takes the language in which the guest has answered on their page.
func (inv *Invitation) ChooseLanguage(tag string) { inv.Language, inv.LanguageChosen = tag, true }

// LanguageFor returns in which language an inviter's part speaks to the guest, whose own choice comes first.
func (inv *Invitation) LanguageFor(part Part) string {
	if inv.LanguageChosen {
		return inv.Language
	}
	return cmp.Or(part.MessageLanguage, inv.Language)
}
