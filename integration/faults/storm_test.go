package faults

import (
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/guestflow/guestflow/integration/rig"
)

// fault breaks something for a while, and returns when that works again.
type fault struct {
	name   string
	strike func(lasts time.Duration)
}

// blow is one fault of the plan.
type blow struct {
	fault
	after, lasts time.Duration
}

// storm is a fixed number of rounds, so that a slow machine gets a longer storm and not a harder one. Each round
// gives some guests their cue, and then crashes one of the site's own parts while a neighbour fails twice.
type storm struct {
	*run
	cues       []chan struct{}
	crashes    []blow
	neighbours []blow
}

// calm is a storm without faults.
func (r *run) calm() *storm {
	return &storm{run: r, cues: []chan struct{}{make(chan struct{}), make(chan struct{})}}
}

func (r *run) planStorm() *storm {
	rounds := 6 * (1 + len(r.guests)/100)
	s := &storm{run: r, crashes: deal(r.random, r.crashFaults(), rounds), neighbours: deal(r.random, r.neighbourFaults(), 2*rounds)}
	for range rounds {
		s.cues = append(s.cues, make(chan struct{}))
	}
	return s
}

// deal uses every fault once before it uses any again.
func deal(random *rand.Rand, faults []fault, n int) (blows []blow) {
	for len(blows) < n {
		for _, i := range random.Perm(len(faults)) {
			after, lasts := random.Int64N(int64(700*time.Millisecond)), random.Int64N(int64(2*time.Second))
			blows = append(blows, blow{faults[i], time.Duration(after), 200*time.Millisecond + time.Duration(lasts)})
		}
	}
	return blows[:n]
}

func (s *storm) blow() {
	for round, cue := range s.cues {
		if close(cue); len(s.crashes) == 0 {
			continue
		}
		func() {
			var beside sync.WaitGroup
			defer beside.Wait()
			beside.Go(func() { s.land(s.neighbours[2*round]); s.land(s.neighbours[2*round+1]) })
			s.land(s.crashes[round])
		}()
		// The site gets time to catch up a little, or all its work would be left for the calm.
		for end := time.Now().Add(15 * time.Second); s.busy.Load() > 8 && time.Now().Before(end); {
			time.Sleep(100 * time.Millisecond)
		}
	}
}

func (r *run) land(b blow) {
	time.Sleep(b.after)
	b.strike(b.lasts)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.struck[b.name]++
}

func outage(name string, stop, start func()) fault {
	return fault{name, func(lasts time.Duration) { stop(); time.Sleep(lasts); start() }}
}

func (r *run) crashFaults() (faults []fault) {
	for _, name := range slices.Sorted(maps.Keys(r.processes)) {
		faults = append(faults, outage("kill "+name, r.processes[name].Kill, r.processes[name].Start))
	}
	if r.postgres != nil {
		faults = append(faults, outage("kill Temporal", r.site.Cluster.Kill, r.site.Cluster.Start), outage("crash PostgreSQL", r.postgres.Stop, r.postgres.Start))
	}
	return faults
}

func (r *run) neighbourFaults() []fault {
	cloud, idm, mail := r.site.Cloud.Gate, &r.site.Receiver.Gate, r.site.Mail
	down := func(name string, gate *rig.Gate) fault {
		return outage(name+" down", func() { gate.SetDown(true) }, func() { gate.SetDown(false) })
	}
	// Only every second write, so that the calls after one get their turn.
	deaf := func(name string, gate *rig.Gate) fault {
		var writes atomic.Int64
		lose := func(request *http.Request) bool { return request.Method != http.MethodGet && writes.Add(1)%2 == 1 }
		return outage(name+" loses answers", func() { gate.LoseAnswers(lose) }, func() { gate.LoseAnswers(nil) })
	}
	return []fault{
		down("OpenCloud", cloud), deaf("OpenCloud", cloud), down("IdM", idm), deaf("IdM", idm),
		{"OpenCloud answers 401", r.refuseEveryone},
		outage("SMTP down", mail.Stop, func() { assert.NoError(r.t, mail.Start()) }),
		{"SMTP loses answers", func(time.Duration) { mail.LoseAnswers(3) }},
	}
}

// refuseEveryone is an OpenCloud that starts, or has lost its LDAP. The trouble begins at the worst moment: with the next
// call that is made with an inviter's token.
func (r *run) refuseEveryone(lasts time.Duration) {
	var begun atomic.Bool
	r.site.Cloud.Gate.Intercept(func(w http.ResponseWriter, request *http.Request) bool {
		if name, secret, _ := request.BasicAuth(); name != r.site.Cloud.Admin.UserName && secret != r.inviters[0].Secret {
			begun.Store(true)
		}
		refuse := begun.Load()
		if refuse {
			w.WriteHeader(http.StatusUnauthorized)
		}
		return refuse
	})
	time.Sleep(lasts)
	r.site.Cloud.Gate.Intercept(nil)
}
