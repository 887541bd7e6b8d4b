package rig

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
)

// Gate stands before a server in this process, and gives it faults.
type Gate struct {
	next http.Handler
	down atomic.Bool
	lose atomic.Pointer[func(*http.Request) bool]
	step atomic.Pointer[func(http.ResponseWriter, *http.Request) bool]
}

// SetDown makes every request end in a broken connection, or ends that.
func (g *Gate) SetDown(down bool) { g.down.Store(down) }

// LoseAnswers lets the matching requests take effect and then breaks their connection. nil ends that.
func (g *Gate) LoseAnswers(match func(*http.Request) bool) { g.lose.Store(&match) }

// Intercept shows fn each request first. It may wait, and it reports whether it has answered. nil ends that.
func (g *Gate) Intercept(fn func(http.ResponseWriter, *http.Request) bool) { g.step.Store(&fn) }

func (g *Gate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if g.down.Load() {
		panic(http.ErrAbortHandler)
	}
	if step := g.step.Load(); step != nil && *step != nil && (*step)(w, r) {
		return
	}
	if match := g.lose.Load(); match != nil && *match != nil && (*match)(r) {
		g.next.ServeHTTP(httptest.NewRecorder(), r)
		panic(http.ErrAbortHandler)
	}
	g.next.ServeHTTP(w, r)
}
