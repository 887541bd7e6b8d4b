//go:build unix

package testenv

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// janitorScript waits for the end of its input. The test process holds the other
// end, so the server goes away even after a panic, a timeout or kill -9.
const janitorScript = `read -r _; "$1" stop -m immediate -D "$2/data"; cd / && rm -rf "$2"`

// cluster is a PostgreSQL data directory and the programs that run on it.
type cluster struct {
	bin, dir, addr string
	owner          *syscall.Credential // nil unless the tests run as root
	janitor        *exec.Cmd
	lifeline       io.Closer
}

// findPostgres returns the directory of the server programs. Debian keeps them off the PATH.
func findPostgres() (string, error) {
	if path, err := exec.LookPath("initdb"); err == nil {
		path, err = filepath.EvalSymlinks(path)
		return filepath.Dir(path), err
	}
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // the pattern is valid
	if len(found) == 0 {
		return "", errors.New("no initdb on the PATH or under /usr/lib/postgresql")
	}
	return filepath.Dir(found[len(found)-1]), nil
}

func newCluster(bin string) (c *cluster, err error) {
	c = &cluster{bin: bin}
	if c.owner, err = unprivilegedUser(); err != nil {
		return nil, err
	}
	if c.dir, err = os.MkdirTemp("", "guestflow-postgres-"); err != nil {
		return nil, err
	}
	if err := c.startJanitor(); err != nil {
		return nil, errors.Join(err, os.RemoveAll(c.dir))
	}
	return c, nil
}

// unprivilegedUser picks an account for PostgreSQL, which refuses to run as root.
func unprivilegedUser() (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	u, err := user.Lookup("postgres")
	if err != nil {
		if u, err = user.Lookup("nobody"); err != nil {
			return nil, err
		}
	}
	uid, uidErr := strconv.ParseUint(u.Uid, 10, 32)
	gid, gidErr := strconv.ParseUint(u.Gid, 10, 32)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, errors.Join(uidErr, gidErr)
}

func (c *cluster) startJanitor() (err error) {
	if c.owner != nil {
		if err := os.Chown(c.dir, int(c.owner.Uid), int(c.owner.Gid)); err != nil {
			return err
		}
	}
	c.janitor = c.command("sh", "-c", janitorScript, "sh", filepath.Join(c.bin, "pg_ctl"), c.dir)
	c.janitor.SysProcAttr.Setpgid = true // outlive Ctrl-C
	if c.lifeline, err = c.janitor.StdinPipe(); err != nil {
		return err
	}
	return c.janitor.Start()
}

func (c *cluster) init(settings []string) (err error) {
	if err := c.run("initdb", "-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"); err != nil {
		return err
	}
	if c.addr, err = freeAddr(); err != nil {
		return err
	}
	host, port, err := net.SplitHostPort(c.addr)
	if err != nil {
		return err
	}
	settings = append(settings, "listen_addresses = '"+host+"'", "port = "+port, "unix_socket_directories = ''", "max_connections = 300")
	return os.WriteFile(filepath.Join(c.dir, "data", "postgresql.auto.conf"), []byte(strings.Join(settings, "\n")+"\n"), 0o600)
}

func (c *cluster) start() error {
	if err := c.run("pg_ctl", "start", "-w", "-D", "data", "-l", "log"); err != nil {
		log, _ := os.ReadFile(filepath.Join(c.dir, "log")) // only adds detail
		return fmt.Errorf("%w\n%s", err, log)
	}
	return nil
}

func (c *cluster) stop() error {
	return c.run("pg_ctl", "stop", "-w", "-D", "data", "-m", "immediate")
}

// remove stops the server and deletes its files.
func (c *cluster) remove() error {
	return errors.Join(c.lifeline.Close(), c.janitor.Wait())
}

func (c *cluster) run(program string, args ...string) error {
	if out, err := c.command(filepath.Join(c.bin, program), args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", program, err, out)
	}
	return nil
}

func (c *cluster) command(path string, args ...string) *exec.Cmd {
	cmd := exec.Command(path, args...)
	cmd.Dir = c.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: c.owner}
	return cmd
}
