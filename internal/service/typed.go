package service

import (
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/format/sheet"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/locale"
)

// Read says how what someone typed or pasted is understood, so that no client needs a reader of its own.
func (s *Service) Read(c Caller, in resource.ReadRequest) (resource.Reading, error) {
	if err := c.CheckMember(); err != nil {
		return resource.Reading{}, err
	}
	pasted, err := sheet.ReadPasted(in.Text)
	out := resource.Reading{Value: []resource.ReadEntry{}, AccessEndsDateTime: in.AccessEndsDateTime, Notes: resource.PresentNotes(pasted.Notes)}
	for _, person := range pasted.People {
		entry := resource.ReadEntry{Text: person.Text, Address: string(person.Address), Name: person.Name}
		if person.Problem != nil {
			entry = resource.ReadEntry{Text: person.Text, Message: person.Problem.Error()}
		}
		out.Value = append(out.Value, entry)
	}
	return out, err
}

// readLanguage turns a language's name into its tag. A tag stays as it is, also one without texts, which the site may add.
func (s *Service) readLanguage(wish string) string {
	wish = guest.Line(wish)
	if tag, named := s.Languages.Named(wish); named {
		return tag
	}
	return wish
}

// languageFor returns the language in which a guest with this wish is written to, and a note if that is another.
func (s *Service) languageFor(wish string) (tag string, notes []guest.Sentence) {
	tag, found := s.Languages.Match(wish)
	if wish != "" && !found {
		notes = append(notes, guest.Say("noSuchLanguage", "there are no texts in the language {Name}, so mails and pages are in {Language}",
			guest.Quote(wish), locale.NameOf(tag)))
	}
	return tag, notes
}
