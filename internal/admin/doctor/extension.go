package doctor

import (
	"context"
	"errors"
	"fmt"

	"github.com/guestflow/guestflow/internal/opencloud/webextension"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// checkWebExtension never fails, as everything but the share dialog works without the extension.
func (d *doctor) checkWebExtension(ctx context.Context) diagnosis.Report {
	const (
		check   = "Web extension"
		install = "run guestflow web-extension with OpenCloud's apps directory, and restart OpenCloud"
	)
	switch served, err := webextension.ServedVersion(ctx, d.http, d.cfg.OpenCloud.URL); {
	case errors.Is(err, webextension.ErrNotServed):
		return one(diagnosis.Warn(check, "OpenCloud does not serve it, so its share dialog cannot invite guests", install))
	case err != nil && served != "":
		return one(diagnosis.Warn(check, err.Error(), install))
	case err != nil:
		return one(diagnosis.Warn(check, "cannot tell whether OpenCloud serves it: "+err.Error(), "check that OpenCloud Web is at GUESTFLOW_OPENCLOUD_URL"))
	case served != webextension.Version():
		return one(diagnosis.Warn(check, fmt.Sprintf("OpenCloud serves version %.40q, and this release has %s", served, webextension.Version()), install))
	}
	return one(diagnosis.OK(check, "OpenCloud serves version "+webextension.Version()+", which is this release's"))
}
