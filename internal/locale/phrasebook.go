package locale

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"golang.org/x/text/language"
)

// membersTexts holds how the ids of the messages begin that no guest reads.
var membersTexts = []string{
	"dashboard.", serverTopic, "mail.helpDesk", "mail.test.", "mail.copy.", "mail.accepted.", "mail.declined.", "mail.rejected.", "mail.expired.",
	"mail.undeliverable.", "mail.grantFailed.", "mail.sponsor", "mail.unanswered.", "mail.review.", "mail.guestLeft.",
}

// GuestReads reports whether a guest may read the message with this id, or those whose ids begin so.
func GuestReads(id string) bool {
	return !slices.ContainsFunc(membersTexts, func(start string) bool { return strings.HasPrefix(id, start) })
}

// phrasebook holds the messages that one language has itself.
type phrasebook struct {
	tag        string
	messages   map[string]*i18n.Message
	localizer  *i18n.Localizer
	forMembers bool
}

func newPhrasebook(tag string, messages map[string]*i18n.Message) (*phrasebook, error) {
	book, bundle := &phrasebook{tag: tag, messages: messages}, i18n.NewBundle(language.Make(tag))
	for id, message := range messages {
		if err := bundle.AddMessages(language.Make(tag), message); err != nil {
			return nil, fmt.Errorf("add the language %s: %w", tag, err)
		}
		book.forMembers = book.forMembers || !GuestReads(id)
	}
	book.localizer = i18n.NewLocalizer(bundle, tag)
	return book, nil
}

// owns reports whether a book is in this language, as German is for Swiss German.
func (l Language) owns(book *phrasebook) bool { return baseOf(book.tag) == baseOf(l.tag) }

func (l Language) onlyForGuests() bool {
	return !slices.ContainsFunc(l.books, func(book *phrasebook) bool { return l.owns(book) && book.forMembers })
}

// Missing returns the sorted ids of the messages that come in another language. Those for members count only in a
// language that has some of them.
func (l Language) Missing() []string {
	english, onlyForGuests := l.books[len(l.books)-1], l.onlyForGuests()
	return slices.DeleteFunc(slices.Sorted(maps.Keys(english.messages)), func(id string) bool {
		return l.owns(l.bookWith(id)) || onlyForGuests && !GuestReads(id)
	})
}
