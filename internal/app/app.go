// Package app builds Guestflow's parts from its settings, and runs them.
package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"go.temporal.io/sdk/client"
	sdklog "go.temporal.io/sdk/log"

	"github.com/guestflow/guestflow/activities"
	"github.com/guestflow/guestflow/internal/config"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/idm"
	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/mail"
	"github.com/guestflow/guestflow/internal/opencloud"
	"github.com/guestflow/guestflow/internal/opencloud/delegate"
	"github.com/guestflow/guestflow/internal/opencloud/directory"
	"github.com/guestflow/guestflow/internal/service"
	"github.com/guestflow/guestflow/internal/store"
	"github.com/guestflow/guestflow/worker"
)

// App holds the use cases and the workflow's steps. Of its dependencies, only the database has been contacted.
type App struct {
	Config  config.Config
	Service *service.Service
	Steps   *worker.Steps

	sender   *mail.Sender
	channels map[string]idm.Channel
}

// Open connects to the database and migrates it. now is the clock by which deadlines are set and checked.
func Open(ctx context.Context, cfg config.Config, now func() time.Time) (*App, error) {
	composer, err := newComposer(cfg.Mail)
	if err != nil {
		return nil, err
	}
	server, err := cfg.MailServer()
	if err != nil {
		return nil, err
	}
	svc, err := openService(ctx, cfg, now)
	if err != nil {
		return nil, err
	}
	a := &App{Config: cfg, Service: svc, sender: mail.NewSender(server), channels: map[string]idm.Channel{}}
	for _, m := range cfg.Middlewares {
		if err := a.connect(m); err != nil {
			return nil, errors.Join(fmt.Errorf("middleware %s: %w", m.Name, err), a.Close())
		}
	}
	a.Steps = &worker.Steps{
		Record: activities.NewRecord(svc), Access: activities.NewAccess(svc), Post: activities.NewDelivery(svc, composer, a.sender, a.channels),
	}
	return a, nil
}

// Close ends all connections.
func (a *App) Close() error {
	for _, channel := range a.channels {
		channel.Close()
	}
	a.sender.Close()
	a.Service.Tokens.Wait()
	return a.Service.Store.Close()
}

func openService(ctx context.Context, cfg config.Config, now func() time.Time) (*service.Service, error) {
	hc, err := cfg.OpenCloud.HTTPClient()
	if err != nil {
		return nil, err
	}
	key, err := cfg.EnsureKey()
	if err != nil {
		return nil, err
	}
	db, err := OpenStore(ctx, cfg.Site)
	if err != nil {
		return nil, err
	}
	if key, err = bindKey(ctx, cfg.Site, db, key, now()); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	keys, err := db.KeyHistory(ctx)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	cloud := opencloud.New(cfg.OpenCloud.URL, hc)
	admin := cfg.OpenCloud.ServiceAccount(cloud)
	accounts, rules := directory.New(admin), cfg.Rules()
	return &service.Service{
		Store: db, Cloud: cloud, Directory: accounts, Rules: rules, Now: now, Zone: rules.Zone,
		Languages: locale.Offer{Tags: locale.Available(cfg.Mail.TemplateDir), Default: cfg.Mail.Language},
		Tokens: &delegate.Broker{
			Impersonate: cfg.OpenCloud.ShareAs == "impersonate", InvitationTTL: rules.InvitationTTL,
			Store: db, Cloud: cloud, Admin: admin, Directory: accounts, Key: key, SiteID: keys.First, Now: now,
		},
		Links:         resource.Links{PublicURL: cfg.PublicURL, OpenCloudURL: cfg.OpenCloud.PublicURL, Key: key},
		InviterGroups: cfg.Guests.InviterGroups, InviterPermission: cfg.Guests.InviterPermission,
		RedirectOrigins: cfg.Guests.RedirectOrigins, Organization: cfg.Mail.Organization,
	}, nil
}

// OpenStore opens the database that the settings name.
func OpenStore(ctx context.Context, site config.Site) (*store.Store, error) {
	if site.DatabaseURL != "" {
		return store.OpenPostgres(ctx, string(site.DatabaseURL))
	}
	return store.OpenSQLite(ctx, site.DatabasePath())
}

func loadCatalog(m config.Mail) (*locale.Catalog, error) {
	zone, err := time.LoadLocation(m.TimeZone)
	if err != nil {
		return nil, err
	}
	return locale.Load(locale.Options{Dir: m.TemplateDir, Default: m.Language, Zone: zone})
}

func newComposer(m config.Mail) (*mail.Composer, error) {
	catalog, err := loadCatalog(m)
	if err != nil {
		return nil, err
	}
	brand, err := m.Brand()
	if err != nil {
		return nil, err
	}
	return mail.NewComposer(catalog, brand, m.From, m.TemplateDir)
}

func (a *App) connect(m config.Middleware) (err error) {
	var (
		secrets []string
		channel idm.Channel
	)
	for _, secret := range m.WebhookSecrets {
		secrets = append(secrets, string(secret))
	}
	switch {
	case m.WebhookURL != "":
		channel, err = idm.NewWebhook(string(m.WebhookURL), secrets)
	case m.NATSURL != "":
		channel, err = idm.NewQueue(string(m.NATSURL), m.Name, secrets)
	}
	if err == nil && channel != nil {
		a.channels[m.Name] = channel
	}
	return err
}

// DialTemporal returns a client that connects when it is first used. Without an address in the settings it is a
// client of the embedded server. metrics may be nil.
func DialTemporal(t config.Temporal, log *slog.Logger, metrics client.MetricsHandler) (client.Client, error) {
	options := client.Options{
		HostPort: t.ListenAddr, Namespace: t.Namespace, MetricsHandler: metrics,
		Logger: sdklog.NewStructuredLogger(log.With("component", "temporal-sdk")),
	}
	if t.Address == "" { // compression gains nothing on loopback
		options.ConnectionOptions.GrpcCompression = &client.GrpcCompressionNone{}
	} else {
		tls, err := t.TLSConfig()
		if err != nil {
			return nil, err
		}
		options.HostPort, options.ConnectionOptions.TLS = t.Address, tls
		if t.APIKey != "" {
			options.Credentials = client.NewAPIKeyStaticCredentials(string(t.APIKey))
		}
	}
	return client.NewLazyClient(options)
}
