package config

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"

	"github.com/sethvargo/go-envconfig"

	"github.com/guestflow/guestflow/internal/program/envvar"
)

// Load reads and checks every setting. Its error has one line for each problem.
func Load(env envconfig.Lookuper) (Config, error) {
	var c Config
	r := reader{env: envvar.From(env)}
	r.fill(Prefix, reflect.ValueOf(&c).Elem())
	for _, name := range append([]string{Fallback}, c.MiddlewareNames...) {
		m := Middleware{Name: strings.ToLower(name)}
		r.fill(Prefix+m.prefix(), reflect.ValueOf(&m).Elem())
		if name != Fallback || m.Token != "" || m.listens() || len(m.Domains) > 0 {
			c.Middlewares = append(c.Middlewares, m)
		}
	}
	r.checkSite(&c.Site)
	r.check(&c)
	return c, r.err()
}

// LoadSite reads only where the installation keeps its data and listens.
func LoadSite(env envconfig.Lookuper) (Site, error) {
	var s Site
	r := reader{env: envvar.From(env)}
	r.fill(Prefix, reflect.ValueOf(&s).Elem())
	r.checkSite(&s)
	return s, r.err()
}

// LoadOpenCloud reads only how OpenCloud is reached.
func LoadOpenCloud(env envconfig.Lookuper) (OpenCloud, error) {
	var o OpenCloud
	r := reader{env: envvar.From(env)}
	r.fill(Prefix, reflect.ValueOf(&o).Elem())
	r.checkOpenCloud(&o)
	return o, r.err()
}

// reader collects problems where envconfig would stop at the first.
type reader struct {
	env      *envvar.Files
	problems []error
	bad      map[string]bool
}

// fail notes the first problem with a setting. Later ones tend to follow from it.
func (r *reader) fail(name string, problem string) {
	name = Prefix + strings.TrimPrefix(name, Prefix)
	if r.bad == nil {
		r.bad = map[string]bool{}
	}
	if !r.bad[name] {
		r.bad[name] = true
		r.problems = append(r.problems, fmt.Errorf("%s: %s", name, problem))
	}
}

func (r *reader) err() error { return errors.Join(r.env.Err(), errors.Join(r.problems...)) }

// fill hands envconfig one field at a time.
func (r *reader) fill(prefix string, section reflect.Value) {
	for field, value := range section.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("env"), ",")
		if name == "" {
			if value.Kind() == reflect.Struct {
				r.fill(prefix, value)
			}
			continue
		}
		one := reflect.New(reflect.StructOf([]reflect.StructField{field}))
		err := envconfig.ProcessWith(context.Background(), &envconfig.Config{
			Target: one.Interface(), Lookuper: envconfig.PrefixLookuper(prefix, r.env),
		})
		if err != nil {
			r.fail(prefix+name, describeType(field.Type.Kind(), err))
		}
		value.Set(one.Elem().Field(0))
	}
}

func describeType(kind reflect.Kind, err error) string {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	if kind == reflect.Bool {
		return "must be true or false"
	}
	return strings.Replace(err.Error(), "invalid syntax", "must be a whole number", 1)
}

func (m Middleware) prefix() string {
	if m.Name == Fallback {
		return "IDM_"
	}
	return "IDM_" + strings.ToUpper(m.Name) + "_"
}

func (m Middleware) listens() bool { return m.WebhookURL != "" || m.NATSURL != "" }

// LocalURL is where a program on the same machine reaches the API.
func (s Site) LocalURL() string {
	host, port, _ := net.SplitHostPort(s.HTTPAddr)
	if ip := net.ParseIP(host); host == "" || ip.IsUnspecified() {
		host = "127.0.0.1"
	}
	return "http://" + net.JoinHostPort(host, port)
}

// defaultDataDir follows each system's convention for a user's application data.
func defaultDataDir(env envconfig.Lookuper) (string, error) {
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		dir, err := os.UserConfigDir()
		return filepath.Join(dir, "guestflow"), err
	}
	xdg, _ := env.Lookup("XDG_DATA_HOME")
	home, err := os.UserHomeDir()
	if xdg != "" {
		err = nil
	}
	return filepath.Join(cmp.Or(xdg, filepath.Join(home, ".local", "share")), "guestflow"), err
}
