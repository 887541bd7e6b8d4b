package opencloud_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

func TestOnlyThePersonalSpaceOfTheNamedUserIsPurged(t *testing.T) {
	onEach(t, cloud.Options{}, func(t *testing.T, s server) {
		ctx, leaver, other := t.Context(), s.newPerson(t), s.newPerson(t)
		leaver.newFolder(t)
		kept := other.newFolder(t)

		assert.True(t, got(s.admin.PurgePersonalSpace(ctx, leaver.id))(t))
		assert.False(t, got(s.admin.PurgePersonalSpace(ctx, leaver.id))(t))
		assert.False(t, got(s.admin.PurgePersonalSpace(ctx, "nobody"))(t))
		assert.NoError(t, errOf(other.Item(ctx, kept)))
	})
}
