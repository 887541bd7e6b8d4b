package cloud

import "fmt"

// The methods in this file stage what a real directory does now and then.

// SetHidden hides an account or shows it again, as a wrong LDAP filter does. To the API a hidden account does not
// exist, and its holder cannot sign in. The control methods still see it, and it keeps its role, shares and tokens.
func (c *Cloud) SetHidden(idOrName string, hidden bool) error {
	return c.changeUser(idOrName, func(u *user) { u.hidden = hidden })
}

// Rename changes an account's user name. Its id stays.
func (c *Cloud) Rename(idOrName, userName string) (err error) {
	missing := c.changeUser(idOrName, func(u *user) {
		if namesake := c.directory.named(userName); namesake != nil && namesake != u {
			err = fmt.Errorf("cloud: the user name %q is taken", userName)
			return
		}
		c.directory.update(u, func() { u.UserName = userName })
	})
	if missing != nil {
		return missing
	}
	return err
}

// SetMail changes an account's address.
func (c *Cloud) SetMail(idOrName, address string) error {
	return c.changeUser(idOrName, func(u *user) { c.directory.update(u, func() { u.Mail = address }) })
}

// SetRetention switches Options.Retention.
func (c *Cloud) SetRetention(on bool) { c.configure(func(o *Options) { o.Retention = on }) }

// SetCannotDisable switches Options.CannotDisable.
func (c *Cloud) SetCannotDisable(on bool) { c.configure(func(o *Options) { o.CannotDisable = on }) }

// RefuseListsOver makes a list of more than limit users fail, as an LDAP server's size limit does. Zero is no limit.
func (c *Cloud) RefuseListsOver(limit int) { c.configure(func(o *Options) { o.SizeLimit = limit }) }

// CutListsAt makes a list of users end after so many, without a sign of it. Zero is no limit.
func (c *Cloud) CutListsAt(length int) { c.configure(func(o *Options) { o.CutListsAt = length }) }

func (c *Cloud) configure(change func(*Options)) {
	c.mu.Lock()
	defer c.unlock()
	change(&c.opts)
}
