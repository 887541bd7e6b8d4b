package store

import (
	"context"
	"encoding/base64"
	"encoding/json"
)

// Previous returns the After of the page before the one that q selects. It is empty if that is the first page.
func (s *Store) Previous(ctx context.Context, q Query) (after string, err error) {
	if _, err := q.remaining(); err != nil || q.After == "" {
		return "", err
	}
	// q.After is the last row of the page before, so one page backwards from it ends on the row before that page.
	q.After, q.Descending = turn(q.After), !q.Descending
	backwards, err := s.List(ctx, q)
	if err != nil || backwards.Next == "" {
		return "", err
	}
	return turn(backwards.Next), nil
}

// turn makes a valid page token point the other way.
func turn(token string) string {
	var c cursor
	data, _ := base64.RawURLEncoding.DecodeString(token)
	_ = json.Unmarshal(data, &c)
	c.Descending = !c.Descending
	return c.String()
}
