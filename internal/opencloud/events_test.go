package opencloud_test

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/opencloud"
)

func TestOnlyTheRecordedSignInIsASignIn(t *testing.T) {
	var recording struct{ Events map[string]json.RawMessage }
	require.NoError(t, json.Unmarshal(got(os.ReadFile("../testbed/sandbox/cloud/testdata/recorded.json"))(t), &recording))
	require.Greater(t, len(recording.Events), 1)

	signIns := map[string]opencloud.SignIn{}
	for name, envelope := range recording.Events {
		signIn, ok, err := opencloud.ParseSignIn(envelope)
		require.NoError(t, err, name)
		if ok {
			signIns[name] = signIn
		}
	}
	assert.Equal(t, map[string]opencloud.SignIn{"events.UserSignedIn": {
		UserID: "e5564a31-87d7-4cc8-a982-306decafd1cd",
		At:     time.Unix(1798146865, 791104597).UTC(),
	}}, signIns)
}

func TestABrokenSignInIsAnError(t *testing.T) {
	const head = `{"Metadata":{"eventtype":"events.UserSignedIn"}`
	for _, envelope := range []string{"", "[]", head + `}`, head + `,"Payload":"!"}`, head + `,"Payload":"e30="}`} {
		_, ok, err := opencloud.ParseSignIn([]byte(envelope))
		assert.Error(t, err, envelope)
		assert.False(t, ok)
	}
}
