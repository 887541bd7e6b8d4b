package integration

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/guestflow/guestflow/integration/rig"
	"github.com/guestflow/guestflow/internal/format/resource"
	"github.com/guestflow/guestflow/internal/guest"
	"github.com/guestflow/guestflow/internal/testbed/sandbox/cloud"
)

// limitsStated reads the first number in a row of docs/limits.md, so that the manual is what is tested.
func limitsStated(t *testing.T, row string) int {
	t.Helper()
	manual, err := os.ReadFile(filepath.Join(rig.Root(), "docs", "limits.md"))
	require.NoError(t, err)
	_, rest, found := strings.Cut(string(manual), "\n| "+row+" | ")
	require.True(t, found, "docs/limits.md has no row %q", row)
	words := strings.Fields(rest)
	n, err := strconv.Atoi(strings.ReplaceAll(words[0], ",", ""))
	require.NoError(t, err, row)
	return n << map[string]int{"KiB": 10, "MiB": 20}[words[1]]
}

// limitsNamed is a pattern for the ways in which a refusal names a limit.
func limitsNamed(n int) string {
	return fmt.Sprintf(`%d|%s|%d MiB|too long`, n, message.NewPrinter(language.English).Sprint(n), n>>20)
}

// limitsOpen sends the start of a request, and no more.
func limitsOpen(t *testing.T, site *rig.Site, start string) *bufio.Reader {
	conn, err := net.Dial("tcp", site.Setting("HTTP_ADDR"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(rig.Patience)))
	_, err = io.WriteString(conn, start)
	require.NoError(t, err)
	return bufio.NewReader(conn)
}

func limitsHead(site *rig.Site, path, header string) string {
	return "POST " + path + " HTTP/1.1\r\nHost: guestflow\r\nAuthorization: " + site.Cloud.Admin.Authorization() + "\r\n" + header + "\r\n\r\n"
}

func limitsStatus(t *testing.T, from *bufio.Reader) int {
	response, err := http.ReadResponse(from, nil)
	require.NoError(t, err)
	defer response.Body.Close()
	return response.StatusCode
}

func limitsPostCompressed(t *testing.T, site *rig.Site, body string) rig.Answer {
	var packed strings.Builder
	packer := gzip.NewWriter(&packed)
	_, err := io.WriteString(packer, body)
	require.NoError(t, errors.Join(err, packer.Close()))
	head := limitsHead(site, rig.Invitations, "Content-Type: application/json\r\nContent-Encoding: gzip\r\nContent-Length: "+strconv.Itoa(packed.Len()))
	response, err := http.ReadResponse(limitsOpen(t, site, head+packed.String()), nil)
	require.NoError(t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return rig.Answer{Status: response.StatusCode, Body: answer}
}

func TestTheStatedLifetimeOfAProofIsTheOneInForce(t *testing.T) {
	for _, row := range []string{"Using the link in a mail to prove the mailbox", "Confirming a new address"} {
		assert.Equal(t, guest.ProofLifetime, time.Duration(limitsStated(t, row))*24*time.Hour, row)
	}
}

func TestInputAtAStatedLimitIsTakenAndPastItRefused(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	admin, oc := site.Admin(t), site.Cloud.StandIn
	invite := func(as rig.Client, in resource.InviteRequest) rig.Answer {
		if in.InvitedUserEmailAddress == "" {
			in.InvitedUserEmailAddress = rig.Address("kim")
		}
		answer, err := as.Try(http.MethodPost, rig.Invitations, rig.JSON(in))
		require.NoError(t, err)
		return answer
	}
	folders := func(n int) (targets []resource.Target) {
		for range n {
			item, err := oc.AddItem("admin", rig.Unique("f")+"/")
			require.NoError(t, err)
			targets = append(targets, resource.Target{DriveID: item.DriveID, ItemID: item.ItemID, RoleID: cloud.Viewer})
		}
		return targets
	}
	// upTo makes one call after another, and returns the first refusal or the last answer.
	upTo := func(n int, call func() rig.Answer) (answer rig.Answer) {
		for i := 0; i < n && answer.Status < 400; i++ {
			answer = call()
		}
		return answer
	}
	letters := func(n int) string { return strings.Repeat("é", n) }
	padded := func(text string, n int) string { return text + strings.Repeat(" ", n-len(text)) }
	crowded, popular := rig.Address("crowded"), rig.Address("popular")
	settingUp := admin.Invite(rig.Address("kim"))
	var grants, inviters int

	for _, limit := range []struct {
		row    string
		status int
		send   func(n int) rig.Answer
	}{
		{"JSON body", 413, func(n int) rig.Answer {
			return admin.Do(http.MethodPost, rig.Invitations, padded(`{"invitedUserEmailAddress":"kim@example.com"}`, n))
		}},
		{"JSON body", 413, func(n int) rig.Answer {
			return limitsPostCompressed(t, site, padded(`{"invitedUserEmailAddress":"lee@example.com"}`, n))
		}},
		{"Set-up link", 400, func(n int) rig.Answer {
			const start = "https://idm.example.org/set-up?token="
			link := resource.SetUp{URL: start + strings.Repeat("a", n-len(start))}
			return site.IdM(t).Do(http.MethodPost, "/idm/v1/invitations/"+settingUp.ID+"/set-up", rig.JSON(link))
		}},
		{"Address", 400, func(n int) rig.Answer {
			domain := "@" + strings.Repeat(strings.Repeat("d", 60)+".", 3) + "example.com"
			return invite(admin, resource.InviteRequest{InvitedUserEmailAddress: strings.Repeat("a", n-len(domain)) + domain})
		}},
		{"Name", 400, func(n int) rig.Answer {
			return invite(admin, resource.InviteRequest{InvitedUserDisplayName: letters(n)})
		}},
		{"Personal message", 400, func(n int) rig.Answer {
			return invite(admin, resource.InviteRequest{InvitedUserMessageInfo: resource.MessageInfo{CustomizedMessageBody: letters(n)}})
		}},
		{"`messageLanguage`", 400, func(n int) rig.Answer {
			return invite(admin, resource.InviteRequest{InvitedUserMessageInfo: resource.MessageInfo{MessageLanguage: letters(n)}})
		}},
		{"`inviteRedirectUrl`", 400, func(n int) rig.Answer {
			return invite(admin, resource.InviteRequest{InviteRedirectURL: site.Cloud.URL + "/" + strings.Repeat("a", n-len(site.Cloud.URL)-1)})
		}},
		{"Reason", 400, func(n int) rig.Answer {
			return admin.Do(http.MethodPost, rig.Invitations+"/"+admin.Invite(rig.Address("kim")).ID+"/resend", rig.JSON(resource.ActionRequest{Reason: letters(n)}))
		}},
		{"`userId` and `userName` together", 400, func(n int) rig.Answer {
			return site.Accept(t, admin.Invite(rig.Address("kim")).ID, resource.ActionRequest{UserName: letters(n)})
		}},
		{"`$filter`, `$search`", 400, func(n int) rig.Answer {
			return admin.Do(http.MethodGet, rig.Invitations+"?$filter="+url.PathEscape("state eq"+strings.Repeat(" ", n-16)+"'active'"), "")
		}},
		{"Grants in one invite", 400, func(n int) rig.Answer { return invite(admin, resource.InviteRequest{Grants: folders(n)}) }},
		{"Grants of one guest", 400, func(n int) rig.Answer {
			return upTo((n-grants+99)/100, func() rig.Answer {
				batch := min(100, n-grants)
				grants += batch
				return invite(admin, resource.InviteRequest{InvitedUserEmailAddress: crowded, Grants: folders(batch)})
			})
		}},
		{"Inviters of one guest", 400, func(n int) rig.Answer {
			return upTo(n-inviters, func() rig.Answer {
				inviters++
				return invite(site.As(t, site.Cloud.NewInviter(t)), resource.InviteRequest{InvitedUserEmailAddress: popular})
			})
		}},
		{"Recipients of one sharing call", 400, func(n int) rig.Answer {
			folder := folders(1)[0]
			return admin.Do(http.MethodPost, "/graph/v1beta1/drives/"+folder.DriveID+"/items/"+folder.ItemID+"/invite", rig.JSON(resource.ShareRequest{
				Roles: []string{folder.RoleID}, Recipients: slices.Repeat([]resource.ShareRecipient{{Email: "kim@example.com"}}, n),
			}))
		}},
		{"Sign-ins in one report", 413, func(n int) rig.Answer {
			report := resource.SignInReport{SignIns: slices.Repeat([]resource.SignIn{{UserID: cloud.MaryID, At: time.Now()}}, n)}
			answer, err := site.IdM(t).Try(http.MethodPost, "/idm/v1/sign-ins", rig.JSON(report))
			require.NoError(t, err)
			return answer
		}},
		{"Rows of one import", 413, func(n int) rig.Answer {
			answer, err := admin.Try(http.MethodPost, rig.Invitations+"/import?dryRun=true", "email\n"+strings.Repeat("kim@example.com\n", n))
			require.NoError(t, err)
			return answer
		}},
	} {
		n := limitsStated(t, limit.row)
		at := limit.send(n)
		assert.Less(t, at.Status, 300, "%s: %.300s", limit.row, at.Body)
		stored := len(admin.List("$top=1000&$filter=" + url.PathEscape("state eq 'pending'")))
		past := limit.send(n + 1)
		assert.Equal(t, limit.status, past.Status, "%s: %.300s", limit.row, past.Body)
		assert.Regexp(t, limitsNamed(n), past.Message(), "the refusal names the limit")
		if limit.row != "Reason" && !strings.Contains(limit.row, "userId") { // those make an invitation to act on
			assert.Len(t, admin.List("$top=1000&$filter="+url.PathEscape("state eq 'pending'")), stored, limit.row)
		}
	}
}

func TestTooManyInvitesAndResendsAreToldWhenToComeBack(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{Settings: map[string]string{"DAILY_LIMIT": "2"}})
	inviter := site.As(t, site.Cloud.NewInviter(t))
	requireWait := func(answer rig.Answer, wait time.Duration) {
		require.Equal(t, http.StatusTooManyRequests, answer.Status)
		seconds, err := strconv.Atoi(answer.Header.Get("Retry-After"))
		require.NoError(t, err)
		assert.InDelta(t, wait.Seconds(), seconds, rig.Patience.Seconds())
	}
	first := inviter.Invite(rig.Address("kim"))
	inviter.Invite(rig.Address("kim"))
	requireWait(inviter.Do(http.MethodPost, rig.Invitations, `{"invitedUserEmailAddress":"third@example.com"}`), 24*time.Hour)
	inviter.Invite(first.InvitedUserEmailAddress) // joining does not count
	for range 3 {
		site.Admin(t).Invite(rig.Address("kim"))
	}
	inviter.Act(first.ID, "resend", resource.ActionRequest{})
	requireWait(inviter.Do(http.MethodPost, rig.Invitations+"/"+first.ID+"/resend", ""), time.Duration(limitsStated(t, "Time between resends"))*time.Minute)
}

func TestSlowAndOversizedRequestsAreCutOff(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	silent := limitsOpen(t, site, "")
	slowHead := limitsOpen(t, site, "GET / HTTP/1.1\r\nHost: guestflow\r\n")
	slowBody := limitsOpen(t, site, limitsHead(site, rig.Invitations, "Content-Length: 100")+"{")
	site.Admin(t).Invite(rig.Address("kim")) // others are served meanwhile

	// These are refused by their stated length. If the server waited for the body, the answer would be 408.
	for path, row := range map[string]string{rig.Invitations: "JSON body", rig.Invitations + "/import": "File to import"} {
		head := limitsHead(site, path, "Content-Length: "+strconv.Itoa(limitsStated(t, row)+1))
		assert.Equal(t, http.StatusRequestEntityTooLarge, limitsStatus(t, limitsOpen(t, site, head)), row)
	}
	n := limitsStated(t, "JSON body") + 1
	endless := limitsHead(site, rig.Invitations, "Transfer-Encoding: chunked") + fmt.Sprintf("%x\r\n%s\r\n", n, strings.Repeat(" ", n))
	assert.Equal(t, http.StatusRequestEntityTooLarge, limitsStatus(t, limitsOpen(t, site, endless)))
	filler := "X-Filler: " + strings.Repeat("a", limitsStated(t, "URL and headers")+4096) // net/http allows that much more
	assert.Equal(t, http.StatusRequestHeaderFieldsTooLarge, limitsStatus(t, limitsOpen(t, site, limitsHead(site, rig.Invitations, filler))))

	for _, conn := range []*bufio.Reader{silent, slowHead} {
		_, err := io.ReadAll(conn)
		assert.NoError(t, err, "the server hangs up")
	}
	assert.Equal(t, http.StatusRequestTimeout, limitsStatus(t, slowBody))
}

func TestAShutdownLetsRequestsAndStepsFinish(t *testing.T) {
	t.Parallel()
	site := rig.Start(t, rig.Options{})
	inviter := site.Cloud.NewInviter(t)
	folder := inviter.NewFolder(t, "Plans")
	inv := site.As(t, inviter).Invite(rig.Address("kim"), folder)
	kim := site.Cloud.NewAccount(t, "", inv.InvitedUserEmailAddress)

	// OpenCloud holds a share and an invite's lookup until Guestflow has closed its port.
	held := make(chan struct{}, 100)
	site.Cloud.Gate.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, "/invite") || strings.Contains(r.URL.RawQuery, "latecomer") {
			held <- struct{}{}
			for rig.Listens(site.Setting("HTTP_ADDR"))() == nil && r.Context().Err() == nil {
				time.Sleep(50 * time.Millisecond)
			}
			time.Sleep(time.Second) // long enough for a process that does not drain to be gone
		}
		return false
	})
	require.Equal(t, http.StatusOK, site.Accept(t, inv.ID, resource.ActionRequest{UserID: kim.ID}).Status)
	rig.Eventually(t, "the share to be held", func() error { return rig.Want(len(held) == 1, "it is not") })
	var request sync.WaitGroup
	request.Go(func() {
		answer, err := site.As(t, inviter).Try(http.MethodPost, rig.Invitations, `{"invitedUserEmailAddress":"latecomer@example.com"}`)
		assert.NoError(t, err)
		assert.Equal(t, http.StatusCreated, answer.Status)
	})
	rig.Eventually(t, "the invite to be held", func() error { return rig.Want(len(held) == 2, "it is not") })
	site.Stop()
	request.Wait()

	// With OpenCloud away, the grant can be applied only if the old process recorded it.
	assert.True(t, kim.Sees(t, folder))
	site.Cloud.Gate.SetDown(true)
	site.Start()
	shown := site.Command(t, "show", inv.ID)
	assert.Contains(t, shown.Stdout, "applied", shown.Stderr)
	site.AwaitMail(t, "latecomer@example.com", "invites you")
}
