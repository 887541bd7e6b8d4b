package cloud

type remoteItemJSON struct {
	itemJSON
	CreatedBy   identitySet      `json:"createdBy,omitzero"`
	Permissions []permissionJSON `json:"permissions"`
}

type receivedJSON struct {
	itemJSON
	Hidden      bool           `json:"@UI.Hidden"`
	Synchronize bool           `json:"@client.synchronize"`
	CreatedBy   identitySet    `json:"createdBy"`
	Remote      remoteItemJSON `json:"remoteItem"`
}

// listSharedWithMe lists files and folders. Spaces are among the user's drives.
func (c *Cloud) listSharedWithMe(r request) reply {
	var items []receivedJSON
	position := map[*node]int{}
	for _, s := range c.sharesOf(r.caller) {
		if s.node.isRoot() {
			continue
		}
		if _, seen := position[s.node]; !seen {
			position[s.node] = len(items)
			items = append(items, s.receivedJSON(r))
		}
		remote := &items[position[s.node]].Remote
		remote.Permissions = append(remote.Permissions, s.json())
	}
	return listOf(items)
}

// listSharedByMe lists files and folders, with the caller's own shares of each.
func (c *Cloud) listSharedByMe(r request) reply {
	var items []remoteItemJSON
	for _, n := range c.nodes {
		item := remoteItemJSON{itemJSON: n.json(r)}
		for _, s := range n.shares {
			if c.isLive(s) && s.inviter.id() == r.caller.ID {
				item.Permissions = append(item.Permissions, s.json())
			}
		}
		if !n.isRoot() && len(item.Permissions) > 0 && c.access(r.caller, n) != 0 {
			items = append(items, item)
		}
	}
	return listOf(items)
}

func (s *share) receivedJSON(r request) receivedJSON {
	remote := s.node.json(r)
	remote.WebURL = ""
	remote.Parent = referenceJSON{DriveID: s.node.drive.root.id, DriveType: s.node.drive.kind()}
	if s.node.isFolder() {
		remote.Size = nil
	}
	mount := remote
	mount.ID = sharesDrive + "!" + s.id
	mount.Parent = referenceJSON{DriveID: sharesDrive, DriveType: "virtual", ID: sharesDrive + "!" + sharesSpace}
	return receivedJSON{
		itemJSON:    mount,
		Synchronize: true,
		CreatedBy:   s.inviter,
		Remote:      remoteItemJSON{itemJSON: remote, CreatedBy: s.inviter},
	}
}
