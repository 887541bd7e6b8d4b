package app

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/internal/config"
)

func TestAnOutageDoesNotFloodTheLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out bytes.Buffer
		log, full := NewLogger(config.Config{}, &out), errors.New("the disk is full")
		for i := range 1000 {
			log.With("request", i).Error("Request", "error", full)
			log.Warn("Task failed", "error", fmt.Errorf("task %d", i))
			log.With("component", "temporal").Error(fmt.Sprint("Step ", i))
			log.Info("Routine")
		}
		log.Error("Request", "error", errors.New("another cause"))
		assert.Equal(t, 3, strings.Count(out.String(), "the disk is full"))
		assert.Equal(t, 20, strings.Count(out.String(), "Task failed"))
		assert.Equal(t, 20, strings.Count(out.String(), "component=temporal"))
		assert.Equal(t, 1000, strings.Count(out.String(), "Routine"))
		assert.Contains(t, out.String(), `error="another cause" omitted=997`)

		time.Sleep(time.Minute)
		log.Warn("Task failed", "error", full)
		assert.Contains(t, out.String(), `error="the disk is full" omitted=980`)
	})
}
