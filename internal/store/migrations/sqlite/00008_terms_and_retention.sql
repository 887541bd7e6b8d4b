-- +goose Up

ALTER TABLE invitations ADD COLUMN terms_version TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN terms_accepted_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN terms_awaited BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE invitations ADD COLUMN terms_deadline BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN ended_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN erased_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN erase_reason TEXT NOT NULL DEFAULT '';

UPDATE invitations SET erased_at = CASE WHEN erased THEN modified_at ELSE 0 END, ended_at = COALESCE(
    (SELECT max(at) FROM events WHERE invitation_id = invitations.id AND type IN ('expired', 'declined', 'rejected', 'deleted')),
    NULLIF(modified_at, 0), created_at)
WHERE state IN ('expired', 'declined', 'rejected', 'deleted');

CREATE INDEX invitations_kept ON invitations (ended_at) WHERE ended_at > 0 AND settled AND NOT erase AND merged_into = '';
CREATE INDEX invitations_asked ON invitations (terms_version) WHERE (terms_awaited OR terms_deadline > 0);
CREATE INDEX events_moves ON events (invitation_id) WHERE type = 'addressChanged';
