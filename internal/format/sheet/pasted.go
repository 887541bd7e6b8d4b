package sheet

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/guestflow/guestflow/internal/format/day"
	"github.com/guestflow/guestflow/internal/guest"
)

// MaxPasted is the most characters that ReadPasted takes.
const MaxPasted = 50_000

// Pasted is what someone typed or pasted into a field for addresses.
type Pasted struct {
	// People holds each address once, and each entry that is none.
	People []Person
	// Notes say what was guessed or left out.
	Notes []guest.Sentence
}

// Person is one entry of a pasted text.
type Person struct {
	// Text is the entry in a form that gives the same when it is read again.
	Text    string
	Address guest.Address
	Name    string
	// Problem is the refusal of an entry that is not an address.
	Problem error
}

// ReadPasted reads addresses and names from a list, or from rows of a spreadsheet with or without their headings.
func ReadPasted(text string) (Pasted, error) {
	if err := guest.CheckLength("the text", text, MaxPasted); err != nil {
		return Pasted{}, err
	}
	all := linesOf([]byte(text), unicode.UTF8)
	// A title would vanish, and so could a mistyped entry. Only headings on the first line make a table.
	if t := findTable(readingsOf(all, usualDelimiters)...); t != nil && namesAddresses(t.header) && t.header.line == sampleOf(t.all)[0].line {
		return t.readPasted()
	}
	pasted := gathering{places: map[string]int{}}
	var name, leftOut string
	for line := range all {
		for entry := range guest.SplitAddresses(line) {
			pasted.add(entry.Text, entry.Name)
			name, leftOut = cmp.Or(name, entry.Name), cmp.Or(leftOut, strings.Join(entry.LeftOut, ", "))
		}
	}
	if name != "" {
		pasted.Notes = append(pasted.Notes, noteOnName(name))
	}
	pasted.noteLeftOut(leftOut)
	return pasted.Pasted, nil
}

func (t *table) readPasted() (Pasted, error) {
	pasted := gathering{places: map[string]int{}}
	file, err := t.read(ReadOptions{Zone: time.UTC}, day.NoEpoch)
	if err != nil {
		return Pasted{}, guest.Invalid.Saying(guest.SentenceOf(err))
	}
	for _, row := range file.Rows {
		if pasted.add(row.Address, row.Name) && row.Skip != "" {
			pasted.People[len(pasted.People)-1].Problem = guest.Invalid.Saying(guest.Verbatim(row.Skip))
		}
	}
	for _, used := range file.Used {
		if !slices.Contains([]column{emailColumn, nameColumn, firstNameColumn, lastNameColumn}, column(used.As)) {
			file.Ignored = append(file.Ignored, used.Heading)
		}
	}
	pasted.noteLeftOut(strings.Join(file.Ignored, ", "))
	return pasted.Pasted, nil
}

// gathering is a Pasted that knows the place of each address, and of each entry that is none.
type gathering struct {
	Pasted
	places map[string]int
}

// add reports whether the entry is new.
func (p *gathering) add(text, name string) bool {
	addr, ownName, err := guest.ParseAddress(text)
	person := Person{Text: strings.TrimSpace(text), Address: addr, Name: cmp.Or(guest.ParseName(name), ownName), Problem: err}
	if name != "" && !strings.Contains(text, "<") {
		person.Text = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(person.Name) + `" <` + person.Text + ">"
	}
	key := cmp.Or(string(addr), person.Text)
	if i, seen := p.places[key]; seen {
		if p.People[i].Name == "" && p.People[i].Problem == nil {
			p.People[i] = person
		}
		return false
	}
	p.places[key], p.People = len(p.People), append(p.People, person)
	return true
}

func (p *Pasted) noteLeftOut(cells string) {
	if cells != "" {
		p.Notes = append(p.Notes, guest.Say("cellsLeftOut", "Only addresses and names were read, and not {Text}.", excerpt(cells)))
	}
}

func noteOnName(name string) guest.Sentence {
	return guest.Say("guessedName", "No heading says so, but text beside an address was taken for the name, such as {Text}.", excerpt(name))
}
