package doctor

import (
	"fmt"
	"strings"

	"github.com/guestflow/guestflow/internal/locale"
	"github.com/guestflow/guestflow/internal/program/diagnosis"
)

// checkLanguages lists the texts that a reader would get in another language. checkSettings reports a broken file.
func (d *doctor) checkLanguages() (report diagnosis.Report) {
	catalog, err := locale.Load(locale.Options{Dir: d.cfg.Mail.TemplateDir, Default: d.cfg.Mail.Language})
	if err != nil {
		return nil
	}
	for _, language := range catalog.Languages() {
		if missing := language.Missing(); len(missing) > 0 {
			report = append(report, diagnosis.Warn("language "+language.Tag(),
				fmt.Sprintf("lacks %d of its texts, which come in the default language or in English: %s", len(missing), strings.Join(missing, ", ")),
				"add them to a file such as texts."+language.Tag()+".json in GUESTFLOW_TEMPLATE_DIR"))
		}
	}
	return report
}
