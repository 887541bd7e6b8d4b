package rig

import (
	"net/http"
	"strconv"
	"strings"
)

// Scrape returns a process's metrics by series, as they are written: `name{label="value"}`.
func Scrape(debugURL string) (map[string]float64, error) {
	answer, err := Client{URL: debugURL}.Try(http.MethodGet, "/metrics", "")
	if err != nil {
		return nil, err
	}
	series := map[string]float64{}
	for line := range strings.Lines(string(answer.Body)) {
		if i := strings.LastIndex(line, " "); i > 0 && line[0] != '#' {
			if series[line[:i]], err = strconv.ParseFloat(strings.TrimSpace(line[i:]), 64); err != nil {
				return nil, err
			}
		}
	}
	return series, Want(answer.Status == http.StatusOK, "/metrics answered %d", answer.Status)
}

// Backlog returns how many starts, signals, mails and IdM events wait.
func Backlog(debugURL string) (n int, err error) {
	series, err := Scrape(debugURL)
	if err != nil {
		return 0, err
	}
	for name, value := range series {
		if strings.HasPrefix(name, "guestflow_queue_size{") {
			n += int(value)
		}
	}
	return n, Want(series["guestflow_database_up"] == 1, "the database is down")
}
