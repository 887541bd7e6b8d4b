package main

import (
	"errors"

	"github.com/microsoft/kiota-abstractions-go/serialization"
)

// invitation stands for the SDK's generated model, which takes too long to compile.
type invitation struct {
	ID, Address, Name, Status, RedeemURL *string
}

func newInvitation(serialization.ParseNode) (serialization.Parsable, error) {
	return &invitation{}, nil
}

func (i *invitation) GetFieldDeserializers() map[string]func(serialization.ParseNode) error {
	into := func(field **string) func(serialization.ParseNode) error {
		return func(node serialization.ParseNode) (err error) {
			*field, err = node.GetStringValue()
			return err
		}
	}
	return map[string]func(serialization.ParseNode) error{
		"id": into(&i.ID), "invitedUserEmailAddress": into(&i.Address), "invitedUserDisplayName": into(&i.Name),
		"status": into(&i.Status), "inviteRedeemUrl": into(&i.RedeemURL),
	}
}

// Serialize adds a cc whose name and address are null, as the example in Microsoft's documentation has.
func (i *invitation) Serialize(w serialization.SerializationWriter) error {
	object := func(key string, value serialization.UntypedNodeable) *serialization.UntypedObject {
		return serialization.NewUntypedObject(map[string]serialization.UntypedNodeable{key: value})
	}
	nobody := serialization.NewUntypedObject(map[string]serialization.UntypedNodeable{
		"name": serialization.NewUntypedNull(), "address": serialization.NewUntypedNull(),
	})
	cc := serialization.NewUntypedArray([]serialization.UntypedNodeable{object("emailAddress", nobody)})
	odataType, send := "#microsoft.graph.invitation", true
	return errors.Join(
		w.WriteStringValue("@odata.type", &odataType),
		w.WriteStringValue("invitedUserEmailAddress", i.Address),
		w.WriteStringValue("invitedUserDisplayName", i.Name),
		w.WriteBoolValue("sendInvitationMessage", &send),
		w.WriteObjectValue("invitedUserMessageInfo", object("ccRecipients", cc)),
	)
}
