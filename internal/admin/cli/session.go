package cli

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/user"
	"strconv"
	"strings"
	"time"

	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/admin/client"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/config/seal"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/program/envvar"
)

const (
	urlSetting   = config.Prefix + "CLI_URL"
	userSetting  = config.Prefix + "CLI_USER"
	tokenSetting = config.Prefix + "CLI_TOKEN"
	caSetting    = config.Prefix + "CLI_CA"
)

// session is one run of a command that calls the API.
type session struct {
	terminal
	env envconfig.Lookuper

	url, user, tokenFile string
	json                 bool

	api      *client.Client
	operator bool
}

// newSession gives cmd the flags that say which Guestflow to call, and as whom.
func newSession(cmd *cobra.Command, env envconfig.Lookuper) *session {
	s := &session{terminal: terminal{cmd}, env: env}
	flags := cmd.Flags()
	flags.StringVar(&s.url, "url", "", "`address` of Guestflow, or of an OpenCloud that routes to it (or "+urlSetting+"; default: this server)")
	flags.StringVar(&s.user, "user", "", "your OpenCloud user `name`, to go with an app token (or "+userSetting+")")
	flags.StringVar(&s.tokenFile, "token-file", "", "`file` with your app token, or without --user an access token (or "+tokenSetting+")")
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	return s
}

func (s *session) offerJSON() { s.cmd.Flags().BoolVar(&s.json, "json", false, "print JSON") }

// run makes do the command's body.
func (s *session) run(do func(ctx context.Context, args []string) error) *cobra.Command {
	s.cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cmd.SilenceUsage = true
		if err := s.connect(true); err != nil {
			return err
		}
		return s.explain(do(cmd.Context(), args))
	}
	return s.cmd
}

// explain adds what only the operator's way in can have got wrong.
func (s *session) explain(err error) error {
	switch refusal, refused := errors.AsType[*client.Error](err); {
	case errors.Is(err, context.Canceled):
		return fail(exitInterrupted, "interrupted")
	case !s.operator:
	case errors.Is(err, client.ErrNoAnswer):
		return fmt.Errorf("%w; is guestflow serve running, with the same GUESTFLOW_HTTP_ADDR?", err)
	case refused && refusal.Status == http.StatusUnauthorized:
		return fail(exitDenied, "the server has another secret key; run this with the server's GUESTFLOW_DATA_DIR or GUESTFLOW_SECRET_KEY")
	}
	return err
}

// connect picks the address and the credentials. An operator's pass goes to this server only, never to --url.
func (s *session) connect(interactive bool) error {
	env := envvar.From(s.env)
	lookup := func(name string) string { value, _ := env.Lookup(name); return value }
	address, name, ca := cmp.Or(s.url, lookup(urlSetting)), cmp.Or(s.user, lookup(userSetting)), lookup(caSetting)
	var token string
	if s.tokenFile == "" {
		token = lookup(tokenSetting)
	} else if data, err := os.ReadFile(s.tokenFile); err != nil {
		return fail(exitUsage, "--token-file: %w", err)
	} else if token = string(data); strings.TrimSpace(token) == "" {
		return fail(exitUsage, "--token-file: %s is empty", s.tokenFile)
	}
	if err := env.Err(); err != nil {
		return exitError{err, exitUsage}
	}
	if address == "" {
		site, err := config.LoadSite(s.env)
		if err != nil {
			return exitError{err, exitUsage}
		}
		if address = site.LocalURL(); name == "" && token == "" {
			return s.connectAsOperator(site)
		}
	}
	base, err := s.checkURL(address, interactive)
	if err != nil {
		return err
	}
	roots, err := authorities(ca)
	if err != nil {
		return err
	}
	if token == "" && name != "" && interactive && s.canAsk() {
		if token, err = s.askSecret("App token of " + plain(name) + ": "); err != nil {
			return err
		}
	}
	if token = strings.TrimSpace(token); token == "" {
		return fail(exitDenied, "no credentials: put an app token in %s or --token-file and give --user, or put an access token there", tokenSetting)
	}
	if plain(token) != token {
		return fail(exitUsage, "the token must be one line of text")
	}
	credentials := opencloud.Bearer(token)
	if name != "" {
		credentials = opencloud.Basic(name, token)
	}
	s.api = client.New(base, roots, credentials.Header)
	return nil
}

func (s *session) connectAsOperator(site config.Site) error {
	key, err := site.Key()
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return fail(exitDenied, "%w\nOn the server, run this as Guestflow's system user and with its GUESTFLOW_DATA_DIR. Elsewhere, give --url and --user", err)
	}
	if err != nil {
		return err
	}
	name := s.operatorName()
	s.operator = true
	s.api = client.New(site.LocalURL(), nil, func() string { return seal.OperatorScheme + " " + key.OperatorPass(name, time.Now()) })
	return nil
}

// operatorName is what the audit trail calls the operator. Under sudo it names the person, too.
func (s *session) operatorName() string {
	name := "uid " + strconv.Itoa(os.Getuid())
	if current, err := user.Current(); err == nil {
		name = current.Username
	}
	if person, _ := s.env.Lookup("SUDO_USER"); person != "" && person != name {
		return person + " as " + name
	}
	return name
}

func (s *session) checkURL(address string, warn bool) (string, error) {
	u, err := url.Parse(address)
	if err != nil || (u.Scheme != "https" && u.Scheme != "http") || u.Host == "" || u.User != nil || u.RawQuery != "" || u.Fragment != "" {
		return "", fail(exitUsage, "the URL must look like https://cloud.example.com, without credentials or a query")
	}
	if host := u.Hostname(); warn && u.Scheme == "http" && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		s.note("Warning: your credentials go to %s unencrypted.", host)
	}
	return strings.TrimSuffix(strings.TrimRight(address, "/"), client.InvitationsPath), nil
}

// authorities returns the system's certificate authorities and those in pem. Nil stands for the system's alone.
func authorities(pem string) (*x509.CertPool, error) {
	if pem == "" {
		return nil, nil
	}
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	if !pool.AppendCertsFromPEM([]byte(pem)) {
		return nil, fail(exitUsage, "%s holds no PEM certificate; to name a file, use %[1]s_FILE", caSetting)
	}
	return pool, nil
}
