package backup

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// ErrDamaged means that a file is not a whole backup.
var ErrDamaged = errors.New("this is not a Guestflow backup, or it is damaged")

// pack writes files under their base names.
func pack(w io.Writer, paths []string) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	for _, path := range paths {
		if err := packFile(archive, path); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func packFile(archive *tar.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err == nil {
		err = archive.WriteHeader(&tar.Header{Name: filepath.Base(path), Mode: 0o600, Size: info.Size(), ModTime: info.ModTime()})
	}
	if err == nil {
		_, err = io.Copy(archive, file)
	}
	return err
}

// unpack writes each file of an archive to the path with its base name. It takes no other file, and needs the first.
func unpack(r io.Reader, paths ...string) error {
	compressed, err := gzip.NewReader(r)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	source := readErrors{compressed}
	archive, needed := tar.NewReader(source), paths[0]
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return damaged(err)
		}
		i := slices.IndexFunc(paths, func(path string) bool { return filepath.Base(path) == header.Name })
		if i < 0 || header.Typeflag != tar.TypeReg {
			return fmt.Errorf("%w: it holds %q", ErrDamaged, header.Name)
		}
		if err := unpackFile(readErrors{archive}, paths[i]); err != nil {
			return err
		}
		paths = slices.Delete(paths, i, i+1)
	}
	if slices.Contains(paths, needed) {
		return fmt.Errorf("%w: it lacks %s", ErrDamaged, filepath.Base(needed))
	}
	_, err = io.Copy(io.Discard, source) // the checksum comes after the last file
	return err
}

func unpackFile(r io.Reader, path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, r)
	return errors.Join(err, file.Sync(), file.Close())
}

// readErrors tells a damaged backup from a full disk, which io.Copy does not.
type readErrors struct{ io.Reader }

func (r readErrors) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error {
	if errors.Is(err, ErrDamaged) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrDamaged, err)
}
