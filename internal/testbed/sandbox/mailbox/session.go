package mailbox

import (
	"io"
	"strings"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// session is one client's conversation with the mailbox.
type session struct {
	mailbox *Mailbox
	conn    *smtp.Conn
	user    string
	from    string
	to      []string
}

func (s *session) AuthMechanisms() []string {
	switch {
	case s.mailbox.options.User == "":
		return nil
	case s.mailbox.issuer != nil:
		return []string{"XOAUTH2"}
	case s.mailbox.options.LoginOnly:
		return []string{sasl.Login}
	}
	return []string{sasl.Plain}
}

func (s *session) Auth(mechanism string) (sasl.Server, error) {
	switch offered := s.AuthMechanisms(); {
	case len(offered) == 0 || offered[0] != mechanism:
		return nil, smtp.ErrAuthUnknownMechanism
	case mechanism == "XOAUTH2":
		return xoauth2(s.signInWithToken), nil
	case mechanism == sasl.Login:
		return &login{signIn: s.signIn}, nil
	}
	return sasl.NewPlainServer(func(_, user, password string) error { return s.signIn(user, password) }), nil
}

func (s *session) signIn(user, password string) error {
	if user != s.mailbox.options.User || password != s.mailbox.options.Password {
		return smtp.ErrAuthFailed
	}
	s.user = user
	return nil
}

func (s *session) signInWithToken(user, token string) error {
	if user != s.mailbox.options.User || !s.mailbox.issuer.isValid(token) {
		return &smtp.SMTPError{Code: 535, EnhancedCode: smtp.EnhancedCode{5, 7, 3}, Message: "Authentication unsuccessful"}
	}
	s.user = user
	return nil
}

func (s *session) Mail(from string, _ *smtp.MailOptions) error {
	if s.mailbox.options.StartTLS && !s.encrypted() {
		return &smtp.SMTPError{Code: 530, EnhancedCode: smtp.EnhancedCode{5, 7, 0}, Message: "Must issue a STARTTLS command first"}
	}
	if s.user != s.mailbox.options.User {
		return &smtp.SMTPError{Code: 530, EnhancedCode: smtp.EnhancedCode{5, 7, 0}, Message: "Authentication required"}
	}
	if err := s.mailbox.admitMessage(); err != nil {
		return err
	}
	s.from = from
	return s.mailbox.answer(atSender, from)
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	if hello := s.conn.Hostname(); s.mailbox.options.QualifiedHello && !strings.Contains(hello, ".") {
		return &smtp.SMTPError{
			Code: 504, EnhancedCode: smtp.EnhancedCode{5, 5, 2},
			Message: "<" + hello + ">: Helo command rejected: need fully-qualified hostname",
		}
	}
	if err := s.mailbox.answer(atRecipient, to); err != nil {
		return err
	}
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	for _, to := range s.to {
		if err := s.mailbox.answer(atData, to); err != nil {
			return err
		}
	}
	message := &Message{From: s.from, To: s.to, Received: time.Now(), Encrypted: s.encrypted(), User: s.user, Hello: s.conn.Hostname(), Raw: raw}
	if drop := s.mailbox.store(message); drop {
		return s.conn.Conn().Close()
	}
	return nil
}

func (s *session) Reset()        { s.from, s.to = "", nil }
func (s *session) Logout() error { return nil }

func (s *session) encrypted() bool {
	_, ok := s.conn.TLSConnectionState()
	return ok
}

// login is the server's side of the LOGIN mechanism, which go-sasl lacks.
type login struct {
	signIn func(user, password string) error
	user   []byte
}

func (l *login) Next(response []byte) (challenge []byte, done bool, err error) {
	switch {
	case response == nil:
		return []byte("Username:"), false, nil
	case l.user == nil:
		l.user = response
		return []byte("Password:"), false, nil
	}
	return nil, true, l.signIn(string(l.user), string(response))
}
