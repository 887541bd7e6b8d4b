package cloud

import "maps"

// Calls counts the API calls that the Cloud has received, refused ones too, by route. A route reads like
// "GET /graph/v1.0/users/{user}". A search among users is "GET /graph/v1.0/users?$search".
type Calls map[string]int

// Total is the number of calls on all routes.
func (calls Calls) Total() (total int) {
	for _, n := range calls {
		total += n
	}
	return total
}

// Calls returns the calls since the start, or since ResetCalls.
func (c *Cloud) Calls() Calls {
	c.mu.Lock()
	defer c.unlock()
	return maps.Clone(c.calls)
}

// ResetCalls sets the counts to zero, and returns what they were.
func (c *Cloud) ResetCalls() Calls {
	c.mu.Lock()
	defer c.unlock()
	calls := c.calls
	c.calls = Calls{}
	return calls
}

func (c *Cloud) count(r request) {
	route := r.Pattern
	if r.URL.Query().Has("$search") {
		route += "?$search"
	}
	c.calls[route]++
}
