package opencloud

import (
	"context"
	"encoding/xml"
	"errors"
	"net/http"
	"path"
	"strings"
)

// isPurged looks for proof that an item is deleted for good. Only a caller who may share a drive sees all of it.
func (s Session) isPurged(ctx context.Context, r Resource) (bool, error) {
	if drive, err := s.Rights(ctx, Resource{DriveID: r.DriveID}); !drive.MayShare {
		return false, err
	}
	if mayHold, err := s.trashMayHold(ctx, r); mayHold || err != nil {
		return false, err
	}
	// It may have been restored meanwhile.
	_, err := s.Rights(ctx, r)
	return errors.Is(err, ErrNotFound) && !errors.Is(err, ErrSpaceDisabled), err
}

// trashMayHold reports whether a drive's trash has the item, or a folder: what is in those is listed without ids.
func (s Session) trashMayHold(ctx context.Context, r Resource) (bool, error) {
	answer, err := s.exchange(ctx, "PROPFIND", at("/dav/spaces/trash-bin").id(r.DriveID), nil)
	if err != nil {
		return false, err
	}
	if answer.Status != http.StatusMultiStatus {
		return false, errorFrom(answer)
	}
	var trash struct {
		Entries []struct {
			Href   string    `xml:"href"`
			Folder *struct{} `xml:"propstat>prop>resourcetype>collection"`
		} `xml:"response"`
	}
	if xml.Unmarshal(answer.Body, &trash) != nil || len(trash.Entries) == 0 {
		return false, errUnexpected
	}
	_, nodeID, _ := strings.Cut(r.ItemID, "!")
	for _, entry := range trash.Entries[1:] { // the first is the trash itself
		if entry.Folder != nil || path.Base(entry.Href) == nodeID {
			return true, nil
		}
	}
	return false, nil
}
