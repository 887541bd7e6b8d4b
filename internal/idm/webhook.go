package idm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/guestflow/guestflow/internal/program/backoff"
)

type webhook struct {
	url    string
	signer signer
	client *http.Client
	// pausedUntil, in Unix milliseconds, spares a middleware that asked for a pause the events of other invitations too.
	pausedUntil atomic.Int64
}

// NewWebhook returns a Channel that posts to url.
func NewWebhook(url string, secrets []string) (Channel, error) {
	s, err := newSigner(secrets)
	return &webhook{url: url, signer: s, client: &http.Client{
		Timeout:       answerWithin,
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: 32, IdleConnTimeout: time.Minute},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, err
}

func (w *webhook) Deliver(ctx context.Context, id string, body []byte) (bool, error) {
	if pause := time.Until(time.UnixMilli(w.pausedUntil.Load())); pause > 0 {
		return false, &Failure{Cause: "the middleware has asked for a pause", RetryAfter: pause}
	}
	header, err := w.signer.headers(id, body)
	if err != nil {
		return false, err
	}
	header.Set("Content-Type", "application/json")
	answer, text, err := w.call(ctx, http.MethodPost, header, body)
	if err != nil {
		return false, err
	}
	status := answer.status
	if status/100 == 2 {
		return status == http.StatusOK || status == http.StatusNoContent, nil
	}
	failure := &Failure{Cause: fmt.Sprintf("the middleware answered %d", status), Answer: text, RetryAfter: answer.retryAfter}
	if status/100 == 3 {
		failure.Cause, failure.Answer = failure.Cause+", and redirects are not followed", ""
	}
	// The workflow does the waiting, and its own delay grows with each try.
	switch status {
	case http.StatusTooManyRequests:
		w.pause(max(failure.RetryAfter, backoff.Unstated))
	case http.StatusServiceUnavailable:
		w.pause(failure.RetryAfter)
	}
	return false, failure
}

func (w *webhook) pause(length time.Duration) {
	if length > 0 {
		w.pausedUntil.Store(time.Now().Add(length).UnixMilli())
	}
}

// Check takes any answer but a redirect as a sign of life, since a middleware need only know POST.
func (w *webhook) Check(ctx context.Context) error {
	answer, _, err := w.call(ctx, http.MethodHead, http.Header{}, nil)
	if err == nil && (answer.status/100 == 3 || (answer.status >= http.StatusBadGateway && answer.status <= http.StatusGatewayTimeout)) {
		return &Failure{Cause: fmt.Sprintf("the webhook URL answered %d", answer.status)}
	}
	return err
}

func (w *webhook) Close() { w.client.CloseIdleConnections() }

type answer struct {
	status     int
	retryAfter time.Duration
}

func (w *webhook) call(ctx context.Context, method string, header http.Header, body []byte) (answer, string, error) {
	req, err := http.NewRequestWithContext(ctx, method, w.url, bytes.NewReader(body))
	if err != nil {
		return answer{}, "", &Failure{Cause: "the webhook URL is not valid"}
	}
	req.Header = header
	res, err := w.client.Do(req)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err // the URL may hold a secret
	}
	if err != nil {
		return answer{}, "", &Failure{Cause: "the middleware cannot be reached: " + err.Error()}
	}
	defer res.Body.Close()
	text, _ := io.ReadAll(io.LimitReader(res.Body, 64<<10)) // the status alone decides
	runes := []rune(strings.TrimSpace(string(text)))
	return answer{res.StatusCode, backoff.RetryAfter(res.Header)}, string(runes[:min(len(runes), 200)]), nil
}
