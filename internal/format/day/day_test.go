package day_test

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/guestflow/guestflow/internal/format/day"
)

func zone(t testing.TB, name string) *time.Location {
	zone, err := time.LoadLocation(name)
	require.NoError(t, err)
	return zone
}

var clearDates = map[string][]string{
	"2027-03-31T21:59:59Z": {
		"2027-03-31", " 2027/3/31 ", "31.03.2027", "31. 3. 2027", "2027. 03. 31.", "31/03/2027", "3/31/2027", "3/31/27", "31-03-2027", "20270331",
		"31-Mar-27", "31MAR2027", "2027-Mar-31", "31. März 2027", "31\u00a0mars\u00a02027", "March 31, 2027", "Mar 31 2027", "31st of March, 2027",
		"Wednesday, March 31, 2027", "Mittwoch, 31. März 2027", "mar. 31 mars 2027", "31 de marzo de 2027", "31 maart 2027", "31 marca 2027 r.",
		"2027年3月31日", "'2027-03-31", "2027–03–31", "2027-03-31 00:00:00", "2027-03-31T00:00:00", "3/31/2027 12:00:00 AM",
	},
	"2027-04-03T21:59:59Z": {"03.04.2027", "3 Apr 27"},
	"2027-03-31T11:05:00Z": {
		"2027-03-31T11:05:00Z", "2027-03-31T12:05:00.000+01:00", "2027-03-31 13:05", "3/31/2027 1:05:00 PM", "3/31/2027 1:05\u202fp.m.",
		"2027-03-31 11:05 UTC", "31.03.2027 um 13:05 Uhr",
	},
}

var unclearDates = map[string][]string{
	"is not a date":              {"", "2027-02-30", "soon", "90", "46477", "2027-03-31 25:00", "1 jui 2027", "13/13/2027", "June 2027", "30.06.", "0001-01-01", "from 1 May 2027"},
	"the day or the month first": {"03/04/2027", "3-4-2027"},
	"the year first or last":     {"27-06-30", "30.06.27", "30/06/27"},
}

func TestADayEndsInTheSitesZoneHoweverItIsWritten(t *testing.T) {
	for want, texts := range clearDates {
		for _, text := range texts {
			end, err := day.Parse(text, zone(t, "Europe/Berlin"))
			if assert.NoError(t, err, text) {
				assert.Equal(t, want, end.Format(time.RFC3339), text)
			}
			inColumn, guess, err := day.NewColumn("End", []string{text}, zone(t, "Europe/Berlin"), day.NoEpoch).Read(text)
			assert.NoError(t, err, text)
			assert.Equal(t, end, inColumn, text)
			assert.Empty(t, guess, text)
		}
	}
}

func TestADateByItselfIsNeverGuessed(t *testing.T) {
	for cause, texts := range unclearDates {
		for _, text := range texts {
			_, err := day.Parse(text, time.UTC)
			assert.ErrorContains(t, err, cause, text)
		}
	}
}

func TestADayIsWholeWhereClocksChangeAtMidnight(t *testing.T) {
	santiago := zone(t, "America/Santiago")
	for _, text := range []string{"2027-04-03", "2027-04-04", "2027-09-04", "2027-09-05"} {
		end, err := day.Parse(text, santiago)
		require.NoError(t, err)
		assert.Equal(t, text, end.In(santiago).Format(time.DateOnly))
		assert.NotEqual(t, text, end.Add(time.Second).In(santiago).Format(time.DateOnly))
	}
}

// Cases 93 and 96.
func TestAColumnsHeadingOrItsOtherDatesSettleTheOrderAndAGuessIsSaid(t *testing.T) {
	for _, c := range []struct {
		heading, cells string
		epoch          day.Epoch
		want, said     string
	}{
		{heading: "End date (YY-MM-DD)", cells: "27-06-30", want: "2027-06-30"},
		{heading: "End date (DD-MM-YY)", cells: "27-06-30", want: "2030-06-27"},
		{heading: "Gültig bis JJ.MM.TT", cells: "27.06.30", want: "2027-06-30"},
		{heading: "Fin [jj/mm/aaaa]", cells: "03/04/2027", want: "2027-04-03"},
		{heading: "Einddatum dd-mm-jjjj", cells: "03-04-2027", want: "2027-04-03"},
		{heading: "end_date_mmddyyyy", cells: "03/04/2027", want: "2027-03-04"},
		{heading: "Until (M.D.YYYY)", cells: "3.4.2027", want: "2027-03-04"},
		{heading: "Until (YY-MMM-DD)", cells: "27-Jun-30", want: "2027-06-30"},
		{heading: "Until (MM/DD/YYYY)", cells: "2027-04-03", want: "2027-04-03"},
		{heading: "Until (MM/DD/YYYY)", cells: "13/04/2027", said: "does not fit the heading's MM/DD/YYYY"},
		{heading: "Until (YYYY-MM-DD)", cells: "03/04/2027", said: "the day or the month first"},
		{cells: "27-06-30", said: "the year first or last"},
		{cells: "30.06.27", want: "2027-06-30", said: "was read as 2027-06-30"},
		{cells: "30/06/27", want: "2027-06-30", said: "was read as 2027-06-30"},
		{cells: "03/04/27", said: "write it as"},
		{cells: "03/04/2027;13/04/2027", want: "2027-04-03", said: "was read as 2027-04-03"},
		{cells: "03/04/2027;04/13/2027", want: "2027-03-04", said: "was read as 2027-03-04"},
		{cells: "03.04.2027;04.13.2027", want: "2027-03-04", said: "was read as 2027-03-04"},
		{cells: "03/04/2027;13.04.2027", said: "the day or the month first"},
		{cells: "03/04/2027;13/04/2027;04/13/2027", said: "the day or the month first"},
		{cells: "46568", want: "2027-06-30", said: "a spreadsheet's date, 2027-06-30"},
		{cells: "46568,5", want: "2027-06-30", said: "a spreadsheet's date"},
		{cells: "46568", epoch: day.From1900, want: "2027-06-30"},
		{cells: "45106", epoch: day.From1904, want: "2027-06-30"},
		{cells: "46450;13/04/2027", epoch: day.From1900, want: "2027-03-04", said: "may have swapped day and month"},
	} {
		cells := strings.Split(c.cells, ";")
		end, guess, err := day.NewColumn(c.heading, cells, time.UTC, c.epoch).Read(cells[0])
		said := guess.Message
		if assert.Equal(t, c.want == "", err != nil, "%v: %v", c, err); err != nil {
			said = err.Error()
		} else {
			assert.Equal(t, c.want, end.Format(time.DateOnly), c)
		}
		assert.Contains(t, said, c.said, c)
		assert.Equal(t, c.said == "", said == "", "%v: %s", c, said)
	}
}

func FuzzEndDates(f *testing.F) {
	for _, group := range []map[string][]string{clearDates, unclearDates} {
		for _, texts := range group {
			for _, text := range texts {
				f.Add("End (TT.MM.JJ)", text, "13/04/2027")
			}
		}
	}
	berlin := zone(f, "Europe/Berlin")
	f.Fuzz(func(t *testing.T, heading, text, other string) {
		require.LessOrEqual(t, len(day.WithoutPattern(heading)), len(heading))
		end, guess, err := day.NewColumn(heading, []string{text, other}, berlin, day.NoEpoch).Read(text)
		said := guess.Message
		if err != nil {
			said = err.Error()
		}
		require.Equal(t, err != nil, end.IsZero())
		require.Less(t, len(said), 1000)
		require.False(t, strings.ContainsFunc(said, unicode.IsControl), "%q", said)
		if end, err := day.Parse(text, berlin); err == nil {
			again, err := day.Parse(end.Format(time.RFC3339), berlin)
			require.NoError(t, err)
			require.Equal(t, end, again)
		}
	})
}
