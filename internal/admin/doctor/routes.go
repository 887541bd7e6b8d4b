package doctor

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/guestflow/guestflow/internal/admin/client"
	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// answer is who answered a probe, and how.
type answer struct {
	status int
	// guestflow goes by the header Request-Id. OpenCloud and the usual proxies send X-Request-Id.
	guestflow bool
}

// backendDown reports whether a proxy has a route, and nobody at its end.
func (a answer) backendDown() bool {
	return a.status >= http.StatusBadGateway && a.status <= http.StatusGatewayTimeout
}

// probe sends a request that can change nothing: a POST has an empty object for its body.
func (d *doctor) probe(ctx context.Context, method, target, authorization string) (answer, error) {
	body := ""
	if method == http.MethodPost {
		body = "{}"
	}
	req, err := http.NewRequestWithContext(ctx, method, target, strings.NewReader(body))
	if err != nil {
		return answer{}, err
	}
	if req.Header.Set("Content-Type", "application/json"); authorization != "" {
		req.Header.Set("Authorization", authorization)
	}
	res, err := d.http.Do(req)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	if err != nil {
		return answer{}, err
	}
	return answer{res.StatusCode, res.Header.Get("Request-Id") != ""}, res.Body.Close()
}

const firstInvitation = client.InvitationsPath + "?$top=1"

func (d *doctor) checkServer(ctx context.Context) diagnosis.Report {
	const check = "server"
	local := d.cfg.LocalURL()
	got, err := d.probe(ctx, http.MethodGet, local+firstInvitation, "")
	switch {
	case err != nil:
		return one(diagnosis.Warn(check, "nothing answers at "+local, "start guestflow serve, unless this host runs only a worker"))
	case !got.guestflow:
		return one(diagnosis.Fail(check, "another program answers at "+local,
			"choose another GUESTFLOW_HTTP_ADDR, or turn off OpenCloud's own invitations service, which has the same default port"))
	}
	d.serving = true
	if key, err := d.cfg.Key(); err == nil { // checkKey reports one that cannot be read
		got, _ = d.probe(ctx, http.MethodGet, local+firstInvitation, seal.OperatorScheme+" "+key.OperatorPass("doctor", time.Now()))
	}
	switch got.status {
	case http.StatusOK:
		return one(diagnosis.OK(check, "answers at "+local))
	case http.StatusUnauthorized:
		return one(diagnosis.Fail(check, "the Guestflow at "+local+" has another secret key", "run doctor with the settings of that server"))
	}
	return one(diagnosis.Fail(check, "the Guestflow at "+local+" cannot list invitations", "its log has the cause"))
}

// checkPublicURL asks for a guest's page as a guest would, without credentials.
func (d *doctor) checkPublicURL(ctx context.Context) diagnosis.Report {
	const check = "public URL"
	public := d.cfg.PublicURL
	if isLoopback(public) && !isLoopback(d.cfg.OpenCloud.PublicURL) {
		return one(diagnosis.Fail(check, "the links in mails lead to "+public+", which guests cannot reach",
			"set GUESTFLOW_PUBLIC_URL to the address under which /guests/ is served to the outside"))
	}
	if !d.serving {
		return nil
	}
	switch got, err := d.probe(ctx, http.MethodGet, public+"/guests/redeem/doctor", ""); {
	case err != nil:
		return one(diagnosis.Warn(check, fmt.Sprintf("%s cannot be reached from here: %s", public, err),
			"check GUESTFLOW_PUBLIC_URL, and that guests can open it"))
	case !got.guestflow:
		return one(diagnosis.Fail(check, fmt.Sprintf("%s/guests/ answers %d, and not from Guestflow, so invitation links do not work", public, got.status),
			"route /guests/ to Guestflow without a sign-in (in OpenCloud's proxy.yaml: unprotected: true), or correct GUESTFLOW_PUBLIC_URL"))
	case !isLoopback(public) && !strings.HasPrefix(public, "https:"):
		return one(diagnosis.Warn(check, public+" is not encrypted", "put Guestflow behind a proxy with TLS, and name that in GUESTFLOW_PUBLIC_URL"))
	}
	return one(diagnosis.OK(check, "invitation links under "+public+" reach Guestflow"))
}

func isLoopback(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}

// checkProxy checks that OpenCloud passes invitations on to Guestflow, and keeps plain sharing calls to itself.
func (d *doctor) checkProxy(ctx context.Context, as opencloud.Credentials) diagnosis.Finding {
	const (
		check     = "proxy route"
		addRoutes = "give OpenCloud the routes of deploy/opencloud/proxy.yaml, with a backend under which it reaches GUESTFLOW_HTTP_ADDR"
	)
	cloud := d.cfg.OpenCloud.URL
	for _, item := range []string{"root", "items/doctor"} {
		if got, err := d.probe(ctx, http.MethodPost, cloud+"/graph/v1beta1/drives/doctor/"+item+"/invite", as.Header()); err == nil && got.guestflow {
			return diagnosis.Fail(check, "OpenCloud sends every sharing call to Guestflow, so Guestflow's own come back to it and no share is made",
				"in proxy.yaml, route only the calls to …/invite that carry ?guestflow=1")
		}
	}
	switch got, err := d.probe(ctx, http.MethodGet, cloud+firstInvitation, as.Header()); {
	case err != nil:
		return diagnosis.Fail(check, err.Error(), "check that OpenCloud's proxy can reach the backend of its route for "+client.InvitationsPath)
	case got.guestflow && got.status == http.StatusOK:
		return diagnosis.OK(check, "OpenCloud passes "+client.InvitationsPath+" on to Guestflow")
	case got.guestflow:
		return diagnosis.Fail(check, fmt.Sprintf("Guestflow answers %d to the service account's call through OpenCloud", got.status),
			"make sure that the route keeps the path and the Authorization header, and leads to the Guestflow of this OpenCloud")
	case got.backendDown():
		return diagnosis.Warn(check, fmt.Sprintf("OpenCloud answers %d for %s: the route is missing, or leads nowhere", got.status, client.InvitationsPath),
			"start guestflow serve; "+addRoutes)
	}
	return diagnosis.Warn(check, "OpenCloud does not pass "+client.InvitationsPath+" on, so clients must call Guestflow's own address",
		addRoutes)
}
