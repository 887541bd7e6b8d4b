package api

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

// selection is the fields that $select names. Nil is all of them.
type selection []string

// selectable holds an invitation's fields, and those of Graph's that Guestflow never fills.
var selectable = func() []string {
	names := []string{"resetRedemption", "invitedUserSponsors"}
	for field := range reflect.TypeFor[resource.Invitation]().Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name != "" {
			names = append(names, name)
		}
	}
	return names
}()

func readSelection(option string) (fields selection, err error) {
	if option = strings.TrimSpace(option); option == "" || option == "*" {
		return nil, nil
	}
	for name := range strings.SplitSeq(option, ",") {
		i := slices.IndexFunc(selectable, func(known string) bool { return strings.EqualFold(known, strings.TrimSpace(name)) })
		if i < 0 {
			return nil, guest.Invalid.Refusal("badSelect", "$select: an invitation has no field {Name}", guest.Quote(name))
		}
		fields = append(fields, selectable[i])
	}
	return fields, nil
}

func (s selection) of(inv resource.Invitation) json.RawMessage {
	whole, _ := json.Marshal(inv) // plain fields cannot fail, here and below
	if s == nil {
		return whole
	}
	var all map[string]json.RawMessage
	_ = json.Unmarshal(whole, &all)
	chosen := map[string]json.RawMessage{}
	for name, value := range all {
		if slices.Contains(s, name) || name == "@guestflow.notes" { // nobody should miss what was not done
			chosen[name] = value
		}
	}
	part, _ := json.Marshal(chosen)
	return part
}

func (s selection) ofAll(page resource.Collection[resource.Invitation]) resource.Collection[json.RawMessage] {
	out := resource.Collection[json.RawMessage]{Count: page.Count, NextLink: page.NextLink, Value: make([]json.RawMessage, len(page.Value))}
	for i, inv := range page.Value {
		out.Value[i] = s.of(inv)
	}
	return out
}
