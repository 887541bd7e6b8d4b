package idm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// longestPause caps Retry-After, so that one mistaken answer cannot silence a middleware for good.
const longestPause = 24 * time.Hour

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
	if failure.RetryAfter > 0 && (status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable) {
		w.pausedUntil.Store(time.Now().Add(failure.RetryAfter).UnixMilli())
	}
	return false, failure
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
	return answer{res.StatusCode, retryAfter(res.Header.Get("Retry-After"))}, string(runes[:min(len(runes), 200)]), nil
}

func retryAfter(value string) time.Duration {
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, longestPause)
	}
	if at, err := http.ParseTime(value); err == nil {
		return min(max(time.Until(at), 0), longestPause)
	}
	return 0
}
