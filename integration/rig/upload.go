package rig

// TrySend is Try for a body that is not JSON.
func (c Client) TrySend(method, target, contentType, body string) (Answer, error) {
	request, err := c.request(method, target, contentType, body)
	if err != nil {
		return Answer{}, err
	}
	return exchange(request)
}
