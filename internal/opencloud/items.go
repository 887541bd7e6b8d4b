package opencloud

import (
	"context"
	"net/http"
	"strings"
)

// Resource is a file, a folder, or without ItemID a whole space.
type Resource struct{ DriveID, ItemID string }

// Kind tells what an Item is.
type Kind string

// The kinds of items. A personal drive cannot be shared as a whole.
const (
	KindFile     Kind = "file"
	KindFolder   Kind = "folder"
	KindSpace    Kind = "space"
	KindPersonal Kind = "personal"
)

// Item is a resource with its name.
type Item struct {
	Resource
	Name string
	Kind Kind
}

type graphDrive struct {
	ID, Name, DriveType string
	Root                struct {
		Deleted     *struct{}
		Permissions []graphPermission
	}
}

func (g graphDrive) isDisabled() bool { return g.Root.Deleted != nil }

// item reports false for a disabled space, and for the virtual drives that hold
// received shares.
func (g graphDrive) item() (Item, bool) {
	item := Item{Resource: Resource{DriveID: g.ID}, Name: g.Name}
	switch g.DriveType {
	case "personal":
		item.Kind = KindPersonal
	case "project":
		item.Kind = KindSpace
	}
	return item, item.Kind != "" && !g.isDisabled()
}

type graphItem struct {
	ID, Name string
	Folder   *struct{}
}

// item takes its ids from the answer, because OpenCloud accepts several spellings of each.
func (g graphItem) item() Item {
	driveID, _, _ := strings.Cut(g.ID, "!")
	item := Item{Resource: Resource{DriveID: driveID, ItemID: g.ID}, Name: g.Name, Kind: KindFile}
	if g.Folder != nil {
		item.Kind = KindFolder
	}
	return item
}

// rootID is the item id of a drive's root: "storage$space!space".
func rootID(driveID string) string {
	_, space, _ := strings.Cut(driveID, "$")
	return driveID + "!" + space
}

// isRoot reports whether r is a whole drive, under any of its three spellings.
func (r Resource) isRoot() bool {
	return r.ItemID == "" || r.ItemID == r.DriveID || r.ItemID == rootID(r.DriveID)
}

func driveAt(id string) target { return at("/graph/v1.0/drives").id(id) }

// Item returns a resource's name and kind. A drive's root folder is returned as
// the drive, without ItemID. The ids in the result are the ones to keep.
func (s Session) Item(ctx context.Context, r Resource) (Item, error) {
	if r.isRoot() {
		return s.drive(ctx, r.DriveID)
	}
	var found graphItem
	if err := s.get(ctx, driveAt(r.DriveID).then("/items").id(r.ItemID), &found); err != nil {
		return Item{}, s.orDisabled(ctx, r, err)
	}
	switch item := found.item(); {
	case found.ID == "":
		return Item{}, errUnexpected
	case item.isRoot():
		return s.drive(ctx, item.DriveID)
	default:
		return item, nil
	}
}

func (s Session) drive(ctx context.Context, id string) (Item, error) {
	var drive graphDrive
	if err := s.get(ctx, driveAt(id), &drive); err != nil {
		return Item{}, err
	}
	item, ok := drive.item()
	switch {
	case drive.isDisabled():
		return Item{}, ErrSpaceDisabled
	case !ok:
		return Item{}, notFound("the drive is not a space")
	}
	return item, nil
}

// Drives returns the caller's personal drive and project spaces.
func (s Session) Drives(ctx context.Context) ([]Item, error) {
	drives, err := all[graphDrive](ctx, s, at("/graph/v1.0/me/drives"))
	if err != nil {
		return nil, err
	}
	var items []Item
	for _, drive := range drives {
		if item, ok := drive.item(); ok {
			items = append(items, item)
		}
	}
	return items, nil
}

// Children returns what a drive or a folder holds, in no particular order. A
// file is ErrBadRequest.
func (s Session) Children(ctx context.Context, r Resource) ([]Item, error) {
	if r.isRoot() {
		r.ItemID = rootID(r.DriveID)
	}
	children, err := all[graphItem](ctx, s, driveAt(r.DriveID).then("/items").id(r.ItemID).then("/children"))
	if hasStatus(err, http.StatusInternalServerError) {
		if item, itemErr := s.Item(ctx, r); itemErr == nil && item.Kind == KindFile {
			return nil, invalid("the item is a file, not a folder")
		}
	}
	if err != nil {
		return nil, err
	}
	items := make([]Item, len(children))
	for i, child := range children {
		items[i] = child.item()
	}
	return items, nil
}
