-- +goose Up

-- The account's state replaces the flags left_to_idm, stuck and missing_since. linked and regular stay, for queries.
ALTER TABLE invitations ADD COLUMN account_state TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN account_since BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN standing TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN decided_by TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN doubt TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN guest_role TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN disabled BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE invitations ADD COLUMN manager BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE invitations ADD COLUMN idm_problem TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN trouble TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN trouble_since BIGINT NOT NULL DEFAULT 0;

-- expires_at becomes the earlier of these two ends.
ALTER TABLE invitations ADD COLUMN lifetime_ends_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN access_ends_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN review_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN inactive_reason TEXT NOT NULL DEFAULT '';

ALTER TABLE invitations ADD COLUMN address_verified_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN link_mailed_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN arrived_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN set_up_link TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN set_up_expires_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN set_up_by_mail BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE invitations ADD COLUMN new_address TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN new_address_until BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN previous_address TEXT NOT NULL DEFAULT '';

ALTER TABLE invitations ADD COLUMN modified_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN unanswered_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invitations ADD COLUMN origin TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN several_inviters BOOLEAN NOT NULL DEFAULT FALSE;

ALTER TABLE inviters ADD COLUMN withdrawn BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE inviters ADD COLUMN gone BOOLEAN NOT NULL DEFAULT FALSE;

ALTER TABLE grants ADD COLUMN foreign_share BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE grants ADD COLUMN tried BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE grants ADD COLUMN quiet BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE grants ADD COLUMN alias_id TEXT NOT NULL DEFAULT '';

-- Files and folders that OpenCloud's events have announced as shared with a guest.
CREATE TABLE announced_shares (
    share_id      TEXT PRIMARY KEY,
    invitation_id TEXT NOT NULL REFERENCES invitations (id),
    drive_id      TEXT NOT NULL,
    item_id       TEXT NOT NULL,
    name          TEXT NOT NULL,
    sharer_id     TEXT NOT NULL
);

UPDATE invitations SET
    modified_at = COALESCE((SELECT max(at) FROM events WHERE invitation_id = invitations.id), created_at),
    lifetime_ends_at = CASE WHEN expires_at = 9223372036854775807 THEN 0 ELSE expires_at END,
    inactive_reason = CASE WHEN state = 'inactive' THEN 'noSignIn' ELSE '' END,
    standing = CASE WHEN regular THEN 'regular' WHEN user_id <> '' OR user_name <> '' THEN 'guest' ELSE '' END,
    account_state = CASE
        WHEN user_id = '' AND user_name = '' THEN ''
        WHEN NOT linked AND task = '' THEN 'awaited'
        WHEN NOT linked THEN 'named'
        WHEN stuck THEN 'stuck'
        WHEN left_to_idm THEN 'leftToIdM'
        WHEN task <> '' THEN 'changing'
        WHEN state = 'deleted' AND NOT regular THEN 'removed'
        ELSE 'ready' END,
    -- Version 1 gave a reason with each conversion that it decided by itself, and none with an admin's.
    decided_by = CASE
        WHEN NOT regular OR erased THEN ''
        WHEN EXISTS (SELECT 1 FROM events WHERE invitation_id = invitations.id AND type IN ('converted', 'accountNoticed')
            AND (detail LIKE 'the account is older%' OR detail LIKE 'the account was promoted%')) THEN 'guess'
        WHEN EXISTS (SELECT 1 FROM events WHERE invitation_id = invitations.id AND type = 'converted') THEN 'admin'
        WHEN clock_start > 0 THEN 'claim'
        ELSE 'address' END,
    several_inviters = EXISTS (SELECT 1 FROM inviters WHERE invitation_id = invitations.id AND user_id <> invitations.inviter_id)
        OR EXISTS (SELECT 1 FROM events WHERE invitation_id = invitations.id
            AND (type = 'sponsorChanged' OR (type = 'joined' AND actor_id <> invitations.inviter_id)));
UPDATE invitations SET account_since = modified_at WHERE account_state <> '';

-- The wait for an existing account had no end. It gets the default one, and its workflow is told.
UPDATE invitations SET lifetime_ends_at = clock_start + 2592000000, expires_at = clock_start + 2592000000
    WHERE state = 'member' AND NOT linked AND task = 'setUp';
INSERT INTO outbox (invitation_id, signal, bulk, created_at, claimed_until)
    SELECT id, 'changed', TRUE, modified_at, 0 FROM invitations WHERE state = 'member' AND NOT linked AND task = 'setUp';

-- A guest is found by the addresses of their aliases too.
UPDATE invitations SET search = search || (
    SELECT string_agg('
' || alias.address, '') FROM invitations AS alias WHERE alias.merged_into = invitations.id AND alias.merged_into <> ''
) WHERE NOT erased AND id IN (SELECT merged_into FROM invitations WHERE merged_into <> '');

-- A merged grant was made at the time of an invite to the alias.
UPDATE grants SET alias_id = COALESCE((
    SELECT min(alias.id) FROM invitations AS alias JOIN events ON events.invitation_id = alias.id
    WHERE alias.merged_into = grants.invitation_id AND alias.merged_into <> '' AND events.type IN ('invited', 'joined')
        AND events.at = grants.created_at AND events.actor_id = grants.inviter_id
), '') WHERE invitation_id IN (SELECT merged_into FROM invitations WHERE merged_into <> '');
UPDATE grants SET tried = TRUE WHERE open AND permission_id = '' AND invitation_id IN (SELECT id FROM invitations WHERE linked);
UPDATE grants SET quiet = TRUE WHERE invitation_id IN (SELECT id FROM invitations WHERE regular AND NOT send_mail);

ALTER TABLE invitations DROP COLUMN left_to_idm;
ALTER TABLE invitations DROP COLUMN stuck;
ALTER TABLE invitations DROP COLUMN missing_since;

CREATE INDEX invitations_modified ON invitations (modified_at);
CREATE INDEX invitations_access_ends ON invitations (access_ends_at) WHERE merged_into = '';
CREATE INDEX invitations_decided_by ON invitations (decided_by);
CREATE INDEX invitations_user_name ON invitations (lower(user_name));
CREATE INDEX announced_shares_invitation ON announced_shares (invitation_id);
CREATE INDEX grants_permission ON grants (permission_id);
CREATE INDEX events_reviews ON events (id) WHERE type IN ('extended', 'accessEnded');
CREATE INDEX grants_unapplied ON grants (drive_id, item_id) WHERE state IN ('pending', 'failed');
