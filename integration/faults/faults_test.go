package faults

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/testbed/testenv"
)

func TestNothingIsLost(t *testing.T) {
	t.Parallel()
	size, seed := numberFrom(t, "GUESTFLOW_TEST_FAULTS", 36), numberFrom(t, "GUESTFLOW_TEST_SEED", rand.IntN(1e6))
	for _, shape := range []string{"cluster", "embedded"} {
		for _, mode := range []string{"delegated", "impersonate"} {
			t.Run(shape+"/"+mode, func(t *testing.T) {
				t.Parallel()
				t.Logf("GUESTFLOW_TEST_SEED=%d GUESTFLOW_TEST_FAULTS=%d", seed, size)
				r := newRun(t, shape == "cluster", mode, size, seed)
				r.play(r.planStorm())
				t.Log(r.summary(r.settle()))
			})
		}
	}
}

func numberFrom(t *testing.T, variable string, fallback int) int {
	if os.Getenv(variable) == "" {
		return fallback
	}
	n, err := strconv.Atoi(os.Getenv(variable))
	require.NoError(t, err, variable)
	return n
}

// run is one site, and the people who use it while it breaks.
type run struct {
	t      *testing.T
	random *rand.Rand // for planning only, so that a seed gives one plan

	site      *rig.Site
	postgres  *testenv.PostgresServer // nil for SQLite
	processes map[string]*rig.Process
	apis      []string
	idm       *middleware
	idmToken  string
	inviters  []rig.Person
	guests    []*visitor

	calls    chan struct{} // bounds the requests under way
	turn     atomic.Int64  // spreads them over the APIs
	busy     atomic.Int64  // the scripts that are not waiting for their cue
	repeated atomic.Int64  // the requests that had to be sent again
	scripts  sync.WaitGroup

	mu     sync.Mutex
	struck map[string]int
}

func newRun(t *testing.T, cluster bool, mode string, size, seed int) *run {
	r := &run{t: t, random: rand.New(rand.NewPCG(uint64(seed), 0)), calls: make(chan struct{}, 8), struck: map[string]int{}}
	// The first guests get deadlines that fall into the storm.
	soon := (15*time.Second + time.Duration(size)*time.Second/10).String()
	r.site = rig.Prepare(t, rig.Options{Cluster: cluster, Settings: map[string]string{
		"SHARE_AS": mode, "INVITATION_TTL": soon, "INACTIVITY_TTL": soon,
	}})
	r.processes, r.apis = map[string]*rig.Process{"guestflow": r.site.Process}, []string{r.site.URL}
	if cluster {
		r.postgres = testenv.StartPostgres(t)
		r.site.Set("DATABASE_URL", r.postgres.NewDatabase(t))
		first := rig.NewProcess(t, "guestflow", []string{"serve", "api"}, r.site.Env, rig.Answers(r.site.DebugURL+"/readyz"))
		second, url := r.site.Another(t, "api")
		r.processes, r.apis = map[string]*rig.Process{"api 1": first, "api 2": second}, append(r.apis, url)
		r.processes["worker 1"], _ = r.site.Another(t, "worker")
		r.processes["worker 2"], _ = r.site.Another(t, "worker")
	}
	r.idm, r.idmToken = startMiddleware(r.site), r.site.Setting("IDM_TOKEN")
	for range 2 + size/4 { // so few guests each that their tokens come and go
		r.inviters = append(r.inviters, r.site.Cloud.NewInviter(t))
	}
	for i := range size {
		r.guests = append(r.guests, r.newVisitor(i))
	}
	t.Cleanup(r.scripts.Wait)
	for _, p := range r.processes {
		p.Start()
	}
	return r
}

// play starts the guests whose time will run out, and then the others on their cues, while the storm blows.
func (r *run) play(s *storm) {
	for _, v := range r.guests {
		if v.fate.timed {
			r.scripts.Go(func() { v.live(func(int) {}) })
		}
	}
	r.awaitScripts()
	for _, p := range r.processes {
		p.Kill()
		p.Env["GUESTFLOW_INVITATION_TTL"], p.Env["GUESTFLOW_INACTIVITY_TTL"] = "30d", "120d"
		p.Start()
	}
	for _, v := range r.guests {
		if v.fate.timed {
			continue
		}
		// Three in four invitations are sent in the first half and answered in the second, so that they are in flight together.
		half := len(s.cues) / 2
		cues := [2]int{r.random.IntN(half), half + r.random.IntN(half)}
		if r.random.IntN(4) == 0 {
			cues[0] = r.random.IntN(len(s.cues))
			cues[1] = cues[0]
		}
		r.busy.Add(1)
		r.scripts.Go(func() {
			defer r.busy.Add(-1)
			v.live(func(act int) {
				r.busy.Add(-1)
				defer r.busy.Add(1)
				select {
				case <-s.cues[cues[act]]:
				case <-r.t.Context().Done():
				}
			})
		})
	}
	s.blow()
	r.awaitScripts()
}

// patience is for work whose retries have backed off during the storm.
func (r *run) patience() time.Duration {
	return 5*time.Minute + time.Duration(len(r.guests))*time.Second
}

func (r *run) awaitScripts() {
	if r.scripts.Wait(); r.t.Failed() {
		r.t.FailNow()
	}
}

// settle waits until the checker has nothing to say.
func (r *run) settle() (w world) {
	temporal, deadline := r.site.Temporal(r.t), time.Now().Add(r.patience())
	for {
		began := time.Now()
		var err error
		if w, err = r.observe(temporal); err == nil {
			losses := check(w)
			if len(losses) == 0 {
				return w
			}
			err = fmt.Errorf("%d losses:\n%s", len(losses), strings.Join(losses[:min(len(losses), 30)], "\n"))
		}
		if time.Now().After(deadline) {
			require.NoError(r.t, err)
		}
		time.Sleep(time.Second + 5*time.Since(began)) // looking must not starve the site
	}
}

func (r *run) summary(w world) string {
	var mails, copies, shares, faults int
	for _, g := range w.guests {
		ids := map[string]bool{}
		for _, m := range g.mails {
			ids[m.id] = true
		}
		mails, copies, shares = mails+len(ids), copies+len(g.mails)-len(ids), shares+len(g.everShared)
	}
	for _, n := range r.struck {
		faults += n
	}
	return fmt.Sprintf("%d invitations, %d shares, %d mails (%d repeats), %d repeated requests, %d faults: %v",
		len(w.guests), shares, mails, copies, r.repeated.Load(), faults, r.struck)
}
