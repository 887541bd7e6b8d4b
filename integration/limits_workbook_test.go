package integration

import (
	"archive/zip"
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/guestflow/guestflow/integration/rig"
)

// workbookWith returns a workbook that lists Kim, with this many columns. A picture fills it up to an unpacked size.
func workbookWith(t *testing.T, columns, unpackedSize int) *bytes.Buffer {
	book := excelize.NewFile()
	defer book.Close()
	filler := slices.Repeat([]string{"x"}, columns-2)
	require.NoError(t, book.SetSheetRow("Sheet1", "A1", new(append([]string{"Email", "Name"}, filler...))))
	require.NoError(t, book.SetSheetRow("Sheet1", "A2", &[]string{"kim@example.com", "Kim Müller"}))
	plain, err := book.WriteToBuffer()
	require.NoError(t, err)
	parts, err := zip.NewReader(bytes.NewReader(plain.Bytes()), int64(plain.Len()))
	require.NoError(t, err)

	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, part := range parts.File {
		require.NoError(t, archive.Copy(part))
		unpackedSize -= int(part.UncompressedSize64)
	}
	picture, err := archive.Create("xl/media/image1.bmp")
	require.NoError(t, err)
	_, err = picture.Write(make([]byte, max(unpackedSize, 0)))
	require.NoError(t, err)
	require.NoError(t, archive.Close())
	return &file
}

func TestAWorkbookAtAStatedLimitIsReadAndPastItRefused(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	for row, workbook := range map[string]func(n int) *bytes.Buffer{
		"Workbook, unpacked":     func(n int) *bytes.Buffer { return workbookWith(t, 3, n) },
		"Columns of a worksheet": func(n int) *bytes.Buffer { return workbookWith(t, n, 0) },
	} {
		n := limitsStated(t, row)
		at := rig.Run(t, "guestflow", site.Env, workbook(n), "import", "-", "--dry-run")
		require.Zero(t, at.Code, "%s: %.300s", row, at.Stderr)
		assert.Regexp(t, `\n2 +kim@example.com +Kim Müller .* would be invited`, at.Stdout)
		assert.True(t, strings.HasPrefix(at.Stderr, `Columns used: "Email" as `), "%.300s", at.Stderr)
		assert.Contains(t, at.Stderr, `Columns ignored: "x"`)

		past := rig.Run(t, "guestflow", site.Env, workbook(n+1), "import", "-")
		assert.Equal(t, 2, past.Code, "%s: %.300s", row, past.Stderr)
		assert.Regexp(t, limitsNamed(n), past.Stderr)
	}
	assert.Empty(t, site.Admin(t).List(""))
}
