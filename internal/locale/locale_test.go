package locale

import (
	"bytes"
	"image"
	"image/png"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func load(t *testing.T, opts Options) *Catalog {
	t.Helper()
	catalog, err := Load(opts)
	require.NoError(t, err)
	return catalog
}

func writeFile(t *testing.T, dir, name, content string) string {
	t.Helper()
	file := filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(file, []byte(content), 0o600))
	return file
}

func TestAllLanguagesHaveTheSameIDsAndPlaceholders(t *testing.T) {
	all, err := readBuiltIn()
	require.NoError(t, err)
	ids := slices.Sorted(maps.Keys(all["en"]))
	require.NotEmpty(t, ids)
	for _, tag := range Supported() {
		require.Equal(t, ids, slices.Sorted(maps.Keys(all[tag])), tag)
		for _, id := range ids {
			assert.Equal(t, placeholders(all["en"][id]), placeholders(all[tag][id]), "%s in %s", id, tag)
			assert.NoError(t, checkOverride(all[tag][id], all["en"][id]), "%s in %s", id, tag)
		}
	}
}

func TestTagsFindTheirLanguageOrTheDefault(t *testing.T) {
	catalog := load(t, Options{Default: "de-CH"})
	for wish, want := range map[string]string{
		"fr-CA": "fr", "FR": "fr", "fr_FR": "fr", "en-US": "en", "sv, en;q=0.5, fr;q=0.8": "fr",
		"xx": "de", "": "de", "und": "de", "*": "de", "br": "de", "not a tag": "de",
	} {
		assert.Equal(t, want, catalog.For(wish).Tag(), wish)
	}
	assert.Equal(t, "fr", catalog.For("", "xx", "fr", "en").Tag())
	assert.Equal(t, "en", load(t, Options{}).For().Tag())

	_, err := Load(Options{Default: "sv"})
	assert.ErrorContains(t, err, `"sv" is not one of en, de, fr`)
}

func TestDatesAreLocalAndNameTheirZone(t *testing.T) {
	summer := time.Date(2027, 7, 31, 22, 5, 59, 0, time.UTC)
	for _, c := range []struct{ zone, tag, want string }{
		{"UTC", "en", "31 July 2027 at 22:05 (UTC)"},
		{"Europe/Berlin", "de", "1. August 2027 um 00:05 Uhr (CEST, UTC+2)"},
		{"Europe/Paris", "fr", "1er août 2027 à 00:05 (CEST, UTC+2)"},
		{"America/St_Johns", "fr", "31 juillet 2027 à 19:35 (NDT, UTC-2:30)"},
		{"Asia/Kathmandu", "en", "1 August 2027 at 03:50 (UTC+5:45)"},
	} {
		zone, err := time.LoadLocation(c.zone)
		require.NoError(t, err)
		assert.Equal(t, c.want, load(t, Options{Zone: zone}).For(c.tag).DateTime(summer))
	}
}

func TestTablesHaveShortDatesAndGroupedNumbers(t *testing.T) {
	catalog, at := load(t, Options{Zone: time.FixedZone("CET", 3600)}), time.Date(2027, 1, 31, 23, 5, 0, 0, time.UTC)
	for tag, want := range map[string][]string{
		"en": {"1 Feb", "1 Feb 2027, 00:05 CET", "12,000 days"},
		"de": {"1. Feb.", "1. Feb. 2027, 00:05 CET", "12.000 Tage"},
		"fr": {"1er févr.", "1er févr. 2027, 00:05 CET", "12\u00a0000 jours"},
	} {
		l := catalog.For(tag)
		assert.Equal(t, want, []string{l.DayAndMonth(at), l.ShortDateTime(at), l.Plural("time.days", 12000)})
	}
}

func TestDurationsAreExact(t *testing.T) {
	catalog := load(t, Options{})
	for _, c := range []struct {
		d         time.Duration
		tag, want string
	}{
		{120 * 24 * time.Hour, "de", "120 Tage"},
		{24 * time.Hour, "fr", "1 jour"},
		{36 * time.Hour, "fr", "36 heures"},
		{90 * time.Minute, "en", "90 minutes"},
		{100*time.Hour + time.Minute, "en", "4 days 4 hours 1 minute"},
		{5 * time.Second, "de", "5 Sekunden"},
		{-time.Hour, "en", "0 seconds"},
	} {
		assert.Equal(t, c.want, catalog.For(c.tag).Duration(c.d))
	}
}

func TestOverrideReplacesOneMessageInOneLanguage(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "mail.de.json", "\uFEFF"+`{"mail.greeting": "Moin {{.Recipient}},", "time.days": "{{.Count}} d"}`)
	writeFile(t, dir, ".mail.de.json", "an editor's leftovers")
	catalog := load(t, Options{Dir: dir})

	assert.Equal(t, "Moin {{.Anna}},", catalog.For("de").T("mail.greeting", Args{"Recipient": "{{.Anna}}"}))
	assert.Equal(t, "1 d", catalog.For("de").Duration(24*time.Hour))
	assert.Equal(t, "Ordner", catalog.For("de").T("mail.item.folder"))
	assert.Equal(t, "Hello,", catalog.For("en").T("mail.greeting"))
	assert.Equal(t, "no.such.id", catalog.For("en").T("no.such.id"))
}

func TestASiteAddsALanguageWhoseMissingTextsFallBack(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "mail.cs.json", `{"mail.greeting": "Dobrý den,", "time.days": {"one": "{{.Count}} den", "few": "{{.Count}} dny", "other": "{{.Count}} dní"}}`)
	writeFile(t, dir, "mail.de-CH.json", `{"mail.greeting": "Grüezi"}`)
	catalog := load(t, Options{Dir: dir, Default: "fr"})

	czech := catalog.For("cs-CZ")
	assert.Equal(t, "Čeština", NameOf(czech.Tag()))
	assert.Equal(t, "Dobrý den,", czech.T("mail.greeting"))
	assert.Equal(t, "3 dny 4 heures", czech.Duration(76*time.Hour))
	assert.Contains(t, czech.Missing(), "time.hours")
	assert.NotContains(t, czech.Missing(), "time.days")
	assert.NotContains(t, czech.Missing(), "server.noFile")
	assert.Equal(t, "de", catalog.ForMember("cs, de;q=0.5").Tag(), "it has no text for members")

	swiss := catalog.ForMember("de-CH")
	assert.Equal(t, []string{"Grüezi", "Ordner"}, []string{swiss.T("mail.greeting"), swiss.T("mail.item.folder")})
	assert.Empty(t, swiss.Missing())
	assert.Equal(t, "de", catalog.For("de-AT").Tag())

	catalog = load(t, Options{Dir: dir, Default: "cs"})
	assert.Equal(t, []string{"cs", "en"}, []string{catalog.For().Tag(), catalog.ForMember().Tag()})
}

func TestALanguageIsFoundByItsTagOrNameOrNotAtAll(t *testing.T) {
	offer := Offer{Tags: Available(""), Default: "fr"}
	for name, want := range map[string]string{"German": "de", "deutsch": "de", "Französisch": "fr", "Swedish": "", "": ""} {
		tag, found := offer.Named(name)
		assert.Equal(t, want, tag, name)
		assert.Equal(t, want != "", found, name)
	}
	for wish, want := range map[string]string{"de_AT": "de", "sv": "fr", "": "fr"} {
		tag, found := offer.Match(wish)
		assert.Equal(t, want, tag, wish)
		assert.Equal(t, want == "de", found, wish)
	}
}

func TestBrokenOverrideNamesItsFileAndTheCause(t *testing.T) {
	for _, c := range []struct{ name, content, want string }{
		{"mail.en.json", `{"mail.greeting": `, "unexpected end of JSON"},
		{"mail.en.json", `{"mail.greting": "Hi"}`, `"mail.greting": there is no message with this id`},
		{"mail.en.json", `{"mail.greeting": "Hi {{.Recipient"}`, "unclosed action"},
		{"mail.en.json", `{"mail.greeting": "Hi {{.Name}}"}`, "unknown placeholder Name (this message has: Recipient)"},
		{"mail.en.json", `{"mail.greeting": "Hi {{.Recipient.Recipient}}"}`, "can't evaluate field"},
		{"mail.en.json", `{"mail.greeting": ""}`, "the text is empty"},
		{"mail.de.json", "{\"mail.greeting\": \"Gr\xfc\xdf Gott\"}", "not UTF-8"},
		{"mail.spanish.json", `{"mail.greeting": "Hola"}`, "must end in a language's tag"},
		{"mail.sv.json", `{"mail.greting": "Hej"}`, "there is no message with this id"},
		{"mail.json", `{"mail.greeting": "Hi"}`, "must end in"},
	} {
		dir := t.TempDir()
		file := writeFile(t, dir, c.name, c.content)
		_, err := Load(Options{Dir: dir})
		assert.ErrorContains(t, err, file)
		assert.ErrorContains(t, err, c.want)
	}
	_, err := Load(Options{Dir: filepath.Join(t.TempDir(), "missing")})
	assert.ErrorIs(t, err, os.ErrNotExist)
}

func TestLogoMustBeASmallImageThatMailProgramsShow(t *testing.T) {
	dir := t.TempDir()
	var logo bytes.Buffer
	require.NoError(t, png.Encode(&logo, image.NewGray(image.Rect(0, 0, 4, 4))))

	brand, err := LoadBrand(" Acme\nLtd ", writeFile(t, dir, "logo", logo.String()))
	require.NoError(t, err)
	assert.Equal(t, Brand{Name: "Acme Ltd", Logo: logo.Bytes(), LogoType: "image/png"}, brand)

	brand, err = LoadBrand("", "")
	require.NoError(t, err)
	assert.Equal(t, Brand{Name: "OpenCloud"}, brand)

	_, err = LoadBrand("Acme", writeFile(t, dir, "logo.svg", `<svg xmlns="http://www.w3.org/2000/svg"/>`))
	assert.ErrorContains(t, err, "logo.svg must be a PNG, JPEG or GIF")
	_, err = LoadBrand("Acme", writeFile(t, dir, "big.png", logo.String()+string(make([]byte, maxLogoSize))))
	assert.ErrorContains(t, err, "larger than 256 KiB")
	_, err = LoadBrand("Acme", filepath.Join(dir, "missing.png"))
	assert.ErrorIs(t, err, os.ErrNotExist)
}
