package keycloak

import (
	"cmp"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"net/mail"
	"net/smtp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// MailSubject is the subject of the set-up mail.
const MailSubject = "Update Your Account"

const (
	sender   = "keycloak@example.org"
	linkPath = "/realms/" + Name + "/login-actions/action-token"

	verifyEmail    = "VERIFY_EMAIL"
	updatePassword = "UPDATE_PASSWORD"
)

// credentialOf says what each required action leaves behind.
var credentialOf = map[string]string{
	verifyEmail: "", updatePassword: "password", "CONFIGURE_TOTP": "otp", "webauthn-register": "webauthn",
}

// link is the one in a set-up mail, which a later mail does not void, or a sign-in that has actions left.
type link struct {
	user     *user
	actions  []string
	redirect string
	expires  time.Time
	used     bool
	signsIn  bool
}

// redirectMatches takes a star at the end of an allowed URI for any rest.
func (l *link) redirectMatches(allowed string) bool {
	start, hasStar := strings.CutSuffix(allowed, "*")
	return l.redirect == allowed || hasStar && strings.HasPrefix(l.redirect, start)
}

// language is the user's only if the realm has internationalization on, and supports it.
func (r *Realm) language(u *user) string {
	if locale := u.Attributes["locale"]; len(locale) > 0 && slices.Contains(r.settings.Locales, locale[0]) {
		return locale[0]
	}
	return "en"
}

func (r *Realm) baseURL(req *http.Request) string { return cmp.Or(r.opts.URL, "http://"+req.Host) }

// mailActions sends the set-up mail. It requires nothing of the account until the link is opened.
func (r *Realm) mailActions(c call, u *user) reply {
	query := c.URL.Query()
	l := &link{user: u, redirect: query.Get("redirect_uri")}
	seconds, err := strconv.ParseInt(cmp.Or(query.Get("lifespan"), "43200"), 10, 32)
	if err = errors.Join(err, c.decode(&l.actions)); err != nil {
		return badBody(err)
	}
	allowed, known := r.settings.RedirectURIs[query.Get("client_id")]
	switch {
	case u.Email == "":
		return refuse(http.StatusBadRequest, "User email missing")
	case u.Disabled:
		return refuse(http.StatusBadRequest, "User is disabled")
	case query.Has("client_id") && !known:
		return refuse(http.StatusBadRequest, "Client doesn't exist")
	case l.redirect != "" && !slices.ContainsFunc(allowed, l.redirectMatches):
		return refuse(http.StatusBadRequest, "Invalid redirect uri.")
	case slices.ContainsFunc(l.actions, func(a string) bool { _, known := credentialOf[a]; return !known }):
		return refuse(http.StatusBadRequest, "Provided invalid required actions")
	case r.settings.SMTPAddr == "":
		return refuse(http.StatusInternalServerError, "Failed to send execute actions email: Invalid sender address 'null'")
	}
	key, lifespan := rand.Text(), time.Duration(seconds)*time.Second
	message := fmt.Sprintf("From: Keycloak stand-in <%s>\r\nTo: %s\r\nSubject: %s\r\nDate: %s\r\nContent-Language: %s\r\nContent-Type: text/plain; charset=utf-8\r\n\r\n"+
		"Set up your account here:\r\n\r\n%s%s?key=%s\r\n\r\nThe link lasts %s.\r\n",
		sender, &mail.Address{Address: u.Email}, MailSubject, time.Now().Format(time.RFC1123Z), r.language(u), r.baseURL(c.Request), linkPath, key, lifespan)
	if err := smtp.SendMail(r.settings.SMTPAddr, nil, sender, []string{u.Email}, []byte(message)); err != nil {
		return refuse(http.StatusInternalServerError, "Failed to send execute actions email: "+err.Error())
	}
	l.expires = r.opts.Now().Add(lifespan)
	r.links[key], u.lastLink = l, l
	return done
}

func (r *Realm) valid(l *link) bool {
	return l != nil && !l.used && r.opts.Now().Before(l.expires) && !l.user.Disabled && !l.user.Deleted
}

// follow marks the address as verified before any credential is set. With finish, the guest then does every step.
func (r *Realm) follow(l *link, finish bool) error {
	if !r.valid(l) {
		return errors.New("keycloak: the account has no valid set-up link")
	}
	if !l.signsIn {
		l.user.EmailVerified = true
		l.user.perform(verifyEmail)
	} else if slices.Contains(l.user.RequiredActions, verifyEmail) {
		return errors.New("keycloak: the address has to be verified by mail first")
	}
	if l.used = finish; finish {
		for _, action := range slices.Concat(l.actions, l.user.RequiredActions) {
			if r.settings.Actions[action] {
				l.user.perform(action)
			}
		}
	}
	r.changed(l.user)
	return nil
}

func (u *user) perform(action string) {
	if u.RequiredActions = without(u.RequiredActions, action); action == updatePassword {
		u.password = ""
	}
	if kind := credentialOf[action]; kind != "" {
		u.Credentials = append(without(u.Credentials, kind), kind)
	}
}

// OpenLink acts as a guest who follows their latest set-up mail, and leaves at the password form.
func (r *Realm) OpenLink(who string) error {
	return r.change(who, func(u *user) error { return r.follow(u.lastLink, false) })
}

// CompleteSignUp acts as a guest who follows their latest set-up mail to the end. It fails until
// that mail is sent, so it can be polled.
func (r *Realm) CompleteSignUp(who string) error {
	return r.change(who, func(u *user) error { return r.follow(u.lastLink, true) })
}

//go:embed signup.html
var pageSource string

var page = template.Must(template.New("").Parse(pageSource))

type view struct {
	Step, Address, Redirect, Action string
	Refused                         bool
}

func show(w http.ResponseWriter, status int, v view) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_ = page.Execute(w, v) // it fails only when the client has gone
}

// serveSignUp leads from the link through Continue and a password, which is thrown away, to the end.
func (r *Realm) serveSignUp(w http.ResponseWriter, req *http.Request) {
	finish := req.PostFormValue("password") != ""
	r.mu.Lock()
	defer r.mu.Unlock()
	switch l := r.links[req.URL.Query().Get("key")]; {
	case !r.valid(l), req.Method == http.MethodPost && r.follow(l, finish) != nil:
		show(w, http.StatusBadRequest, view{})
	case req.Method != http.MethodPost:
		show(w, http.StatusOK, view{Step: "start", Address: l.user.Email})
	case !finish:
		show(w, http.StatusOK, view{Step: "password"})
	case l.signsIn:
		http.Redirect(w, req, l.redirect, http.StatusFound)
	default:
		show(w, http.StatusOK, view{Step: "done", Redirect: l.redirect})
	}
}
