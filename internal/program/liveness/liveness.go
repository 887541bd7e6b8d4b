// Package liveness asks a running process how it is, for container images that hold no other HTTP client.
package liveness

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"
)

// Check gets path from the server on this host that listens on addr, and copies the answer to out. Only 200 is healthy.
func Check(ctx context.Context, out io.Writer, addr, path string) error {
	host, port, err := net.SplitHostPort(addr)
	if err != nil {
		return err
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+net.JoinHostPort(host, port)+path, nil)
	if err != nil {
		return err
	}
	// This transport takes no proxy from the environment.
	response, err := (&http.Client{Timeout: 8 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}).Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if _, err := io.Copy(out, io.LimitReader(response.Body, 4<<10)); err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answers %s", request.URL, response.Status)
	}
	return nil
}
