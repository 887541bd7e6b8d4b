package mail

import (
	"net"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestHelloNameIsQualified(t *testing.T) {
	for machine, want := range map[string]string{
		"app1.acme.example":     "app1.acme.example",
		"app1.acme.example.":    "app1.acme.example",
		"3f2a9c1b7d4e":          "cloud.acme.example",
		"localhost.localdomain": "cloud.acme.example",
		"laptop.local":          "cloud.acme.example",
		"my_host.acme.example":  "cloud.acme.example",
		"192.0.2.1":             "cloud.acme.example",
		"":                      "cloud.acme.example",
	} {
		assert.Equal(t, want, qualifiedName(machine, hostOf("https://cloud.acme.example:9200/")), machine)
	}
	assert.Equal(t, "xn--mller-kva.example", qualifiedName("box", "localhost", "müller.example"))
	assert.Empty(t, qualifiedName("box", "localhost", ""))
	assert.Equal(t, "[192.0.2.1]", addressLiteral(&net.TCPAddr{IP: net.ParseIP("192.0.2.1")}))
	assert.Equal(t, "[IPv6:2001:db8::1]", addressLiteral(&net.TCPAddr{IP: net.ParseIP("2001:db8::1")}))
}
