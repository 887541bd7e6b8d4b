package prepare

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/guestflow/guestflow/internal/bridge/rest"
)

// realm is one run's view of the realm, and its plan.
type realm struct {
	Options
	api    *rest.Client
	issuer string

	web         client // OpenCloud Web's
	directories []directory
	directory   *directory // the one to which Keycloak writes new users; nil if it keeps them itself
	userID      string     // the bridge's setting USER_ID that fits this realm

	changes []change
	notes   []string
}

// survey reads what several steps need.
func (r *realm) survey(ctx context.Context) error {
	name := cmp.Or(r.Bridge.Keycloak.RedirectClient, "web")
	web, found, err := r.findClient(ctx, name)
	if err != nil {
		return err
	}
	if !found {
		return fmt.Errorf("the realm has no client %s: name the client of OpenCloud Web in GUESTFLOW_BRIDGE_KEYCLOAK_REDIRECT_CLIENT", name)
	}
	r.web = web
	return r.surveyDirectory(ctx)
}

// find is a read that may find nothing.
func find[T any](ctx context.Context, r *realm, path string) (value T, found bool, err error) {
	err = r.api.Get(ctx, path, &value)
	return value, err == nil, rest.Ignore(http.StatusNotFound, err)
}

// document is an object of the Admin API with all of its fields, also those that are unknown here.
type document map[string]json.RawMessage

// set replaces the fields that the struct changed has.
func set[T any](d document, changed T) error {
	encoded, err := json.Marshal(changed)
	if err != nil {
		return err
	}
	return json.Unmarshal(encoded, &d)
}

// update changes some fields of an object. It puts the whole object back, as Keycloak resets some fields that an
// update leaves out.
func update[T any](ctx context.Context, r *realm, path string, changed T) error {
	whole := document{}
	if err := r.api.Get(ctx, path, &whole); err != nil {
		return err
	}
	if err := set(whole, changed); err != nil {
		return err
	}
	return r.api.Do(ctx, http.MethodPut, path, whole, nil)
}
