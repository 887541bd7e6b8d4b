// Command kiota creates and reads an invitation through the HTTP stack of
// Microsoft's Graph SDK for Go, with its default middleware, and prints what it saw.
// It is a module of its own, so that Guestflow does not depend on that stack.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"

	abstractions "github.com/microsoft/kiota-abstractions-go"
	kiotahttp "github.com/microsoft/kiota-http-go"
	kiotajson "github.com/microsoft/kiota-serialization-json-go"
)

// bearer is an access token.
type bearer string

func (b bearer) AuthenticateRequest(_ context.Context, request *abstractions.RequestInformation, _ map[string]any) error {
	request.Headers.Add("Authorization", "Bearer "+string(b))
	return nil
}

func main() {
	ctx := context.Background()
	adapter, err := kiotahttp.NewNetHttpRequestAdapterWithParseNodeFactoryAndSerializationWriterFactory(
		bearer(os.Getenv("ACCESS_TOKEN")), kiotajson.NewJsonParseNodeFactory(), kiotajson.NewJsonSerializationWriterFactory())
	check(err)
	adapter.SetBaseUrl(os.Getenv("OPENCLOUD_URL") + "/graph/v1.0")
	send := func(request *abstractions.RequestInformation) *invitation {
		request.Headers.Add("Accept", "application/json")
		answer, err := adapter.Send(ctx, request, newInvitation, nil)
		check(err)
		return answer.(*invitation)
	}

	create := abstractions.NewRequestInformationWithMethodAndUrlTemplateAndPathParameters(abstractions.POST, "{+baseurl}/invitations", map[string]string{})
	check(create.SetContentFromParsable(ctx, adapter, "application/json", &invitation{Address: &os.Args[1], Name: &os.Args[2]}))
	created := send(create)

	read := func(fields ...any) *invitation {
		request := abstractions.NewRequestInformationWithMethodAndUrlTemplateAndPathParameters(
			abstractions.GET, "{+baseurl}/invitations/{id}{?%24select}", map[string]string{"id": *created.ID})
		if len(fields) > 0 {
			request.QueryParametersAny["%24select"] = fields
		}
		return send(request)
	}
	check(json.NewEncoder(os.Stdout).Encode(map[string]*invitation{"created": created, "read": read(), "selected": read("id", "status")}))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
