-- +goose Up

-- The feed finds a time among blocks of events.
CREATE INDEX events_by_time ON events ((id / 1024), at);

-- Who could open what, and when. Package access says what the four ids mean together.
CREATE TABLE access_changes (
    id            INTEGER PRIMARY KEY,
    invitation_id TEXT NOT NULL,
    group_id      TEXT NOT NULL,
    drive_id      TEXT NOT NULL,
    item_id       TEXT NOT NULL,
    at            BIGINT NOT NULL,
    ended         BOOLEAN NOT NULL DEFAULT FALSE,
    source        TEXT NOT NULL,
    role_id       TEXT NOT NULL DEFAULT '',
    expires_at    BIGINT NOT NULL DEFAULT 0,
    share_id      TEXT NOT NULL DEFAULT '',
    name          TEXT NOT NULL DEFAULT '',
    by_id         TEXT NOT NULL DEFAULT '',
    by_name       TEXT NOT NULL DEFAULT ''
);

-- The history begins with what the record knows, which has been so since each invitation's last change.
INSERT INTO site (name, value) SELECT 'accessHistorySince', CAST(max(modified_at) AS TEXT) FROM invitations HAVING count(*) > 0;

INSERT INTO access_changes (invitation_id, group_id, drive_id, item_id, at, source)
SELECT id, '', '', '', modified_at, 'upgrade' FROM invitations
WHERE linked AND NOT disabled AND account_state <> 'missing' AND (state = 'active' OR account_state <> 'vouched')
    AND (state IN ('active', 'inactive', 'deactivated') OR task = 'remove' OR account_state = 'removalHeld');

-- Of several grants for one share, the one that lasts longest comes last, and so counts.
INSERT INTO access_changes (invitation_id, group_id, drive_id, item_id, at, source, role_id, expires_at, share_id, name, by_id, by_name)
SELECT invitation_id, '', drive_id, item_id, modified_at, 'upgrade', CASE WHEN grants.state IN ('pending', 'failed') THEN '' ELSE role_id END,
    CASE WHEN grants.state IN ('pending', 'failed') THEN 0 ELSE grants.expires_at END, permission_id, grants.name,
    CASE WHEN foreign_share THEN '' ELSE grants.inviter_id END, CASE WHEN foreign_share THEN '' ELSE grants.inviter_name END
FROM grants JOIN invitations ON invitations.id = invitation_id WHERE permission_id <> ''
ORDER BY grants.expires_at = 0, grants.expires_at;

INSERT INTO access_changes (invitation_id, group_id, drive_id, item_id, at, source, share_id, name, by_id)
SELECT invitation_id, '', drive_id, item_id, (SELECT max(modified_at) FROM invitations), 'upgrade', share_id, name,
    CASE WHEN EXISTS (SELECT 1 FROM invitations WHERE user_id = sharer_id AND NOT regular) THEN '' ELSE sharer_id END
FROM announced_shares WHERE NOT EXISTS (SELECT 1 FROM grants WHERE permission_id = share_id);
DROP TABLE announced_shares;

CREATE INDEX access_changes_place ON access_changes (drive_id, item_id, group_id);
CREATE INDEX access_changes_invitation ON access_changes (invitation_id, drive_id);
CREATE INDEX access_changes_share ON access_changes (share_id) WHERE share_id <> '';
