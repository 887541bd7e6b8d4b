package locale

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
)

// maxLogoSize is small because the logo travels in every mail.
const maxLogoSize = 256 << 10

// Brand is how the organisation appears in mails and on pages.
type Brand struct {
	Name string
	// Logo is empty if there is none.
	Logo []byte
	// LogoType is the media type of Logo.
	LogoType string
	// PrivacyURL and ImprintURL are empty if there is no such page.
	PrivacyURL, ImprintURL string
}

// LoadBrand reads the logo at logoPath, which may be empty. An empty name gives "OpenCloud".
func LoadBrand(name, logoPath string) (Brand, error) {
	brand := Brand{Name: cmp.Or(strings.Join(strings.Fields(name), " "), "OpenCloud")}
	if logoPath == "" {
		return brand, nil
	}
	file, err := os.Open(logoPath)
	if err != nil {
		return Brand{}, fmt.Errorf("read the logo: %w", err)
	}
	defer file.Close()
	if brand.Logo, err = io.ReadAll(io.LimitReader(file, maxLogoSize+1)); err != nil {
		return Brand{}, fmt.Errorf("read the logo: %w", err)
	}
	if len(brand.Logo) > maxLogoSize {
		return Brand{}, fmt.Errorf("the logo %s is larger than %d KiB, and every mail would carry it", logoPath, maxLogoSize>>10)
	}
	brand.LogoType = http.DetectContentType(brand.Logo)
	if !slices.Contains([]string{"image/png", "image/jpeg", "image/gif"}, brand.LogoType) {
		return Brand{}, fmt.Errorf("the logo %s must be a PNG, JPEG or GIF image, as not all mail programs show other kinds", logoPath)
	}
	return brand, nil
}
