package webextension

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path"
	"strings"
)

// ErrNotServed says that OpenCloud does not offer the app to browsers.
var ErrNotServed = errors.New("OpenCloud does not serve the Web extension")

// ServedVersion asks the OpenCloud at baseURL which version of the app it gives to browsers. It needs no credentials.
func ServedVersion(ctx context.Context, client *http.Client, baseURL string) (string, error) {
	baseURL = strings.TrimSuffix(baseURL, "/")
	body, contentType, err := fetch(ctx, client, baseURL+"/config.json")
	if err != nil {
		return "", fmt.Errorf("read the configuration of OpenCloud Web: %w", err)
	}
	var config struct {
		Apps []struct{ ID, Path string } `json:"external_apps"`
	}
	if err := json.Unmarshal(body, &config); err != nil {
		return "", fmt.Errorf("read the configuration of OpenCloud Web, which came as %q: %w", contentType, err)
	}
	for _, app := range config.Apps {
		if app.ID == ID {
			return path.Base(path.Dir(app.Path)), checkEntry(ctx, client, baseURL+path.Join("/", app.Path))
		}
	}
	return "", ErrNotServed
}

// checkEntry finds an app that was removed after OpenCloud had started. OpenCloud goes on listing it.
func checkEntry(ctx context.Context, client *http.Client, url string) error {
	_, contentType, err := fetch(ctx, client, url)
	if err == nil && !strings.Contains(contentType, "javascript") {
		err = fmt.Errorf("%s is %q, and no script", url, contentType)
	}
	if err != nil {
		return fmt.Errorf("OpenCloud lists the Web extension, but browsers cannot load it: %w", err)
	}
	return nil
}

func fetch(ctx context.Context, client *http.Client, url string) (body []byte, contentType string, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, "", err
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, "", err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, "", fmt.Errorf("%s answered %d", url, response.StatusCode)
	}
	body, err = io.ReadAll(io.LimitReader(response.Body, 1<<20))
	return body, response.Header.Get("Content-Type"), err
}
