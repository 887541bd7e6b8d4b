package api

import (
	"github.com/gin-gonic/gin"

	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
)

// outcomeOf is the JSON form of what a use case did, also in the language that the caller asks for.
func (s server) outcomeOf(c *gin.Context, outcome guest.Outcome) resource.Outcome {
	out := resource.PresentOutcome(outcome)
	wish := c.GetHeader("Accept-Language")
	if wish == "" || s.Catalog == nil {
		return out
	}
	language := s.Catalog.ForMember(wish)
	localize := func(notes []resource.Note, sentences []guest.Sentence) {
		for i, sentence := range sentences {
			notes[i].LocalizedMessage, _ = language.WholeSentence(sentence)
		}
	}
	localize(out.Done, outcome.Done)
	localize(out.Notes, outcome.Notes)
	return out
}

// changed is the invitation after a change, with what the change did.
func (s server) changed(c *gin.Context, outcome guest.Outcome) resource.Invitation {
	inv := s.Service.Present(outcome.Invitation)
	inv.Outcome = s.outcomeOf(c, outcome)
	return inv
}
