-- +goose Up

-- Each inviter's part replaces the table inviters, and the first inviter's words in the invitation's own row.
CREATE TABLE parts (
    invitation_id    TEXT COLLATE "C" NOT NULL REFERENCES invitations (id),
    position         BIGINT NOT NULL,
    user_id          TEXT NOT NULL,
    alias_id         TEXT NOT NULL,
    name             TEXT NOT NULL,
    username         TEXT NOT NULL,
    mail             TEXT NOT NULL,
    language         TEXT NOT NULL,
    message          TEXT NOT NULL,
    message_language TEXT NOT NULL,
    redirect_url     TEXT NOT NULL,
    cc_name          TEXT NOT NULL,
    cc_mail          TEXT NOT NULL,
    invited_at       BIGINT NOT NULL,
    mailed           BOOLEAN NOT NULL,
    withdrawn        BOOLEAN NOT NULL,
    gone             BOOLEAN NOT NULL,
    PRIMARY KEY (invitation_id, position)
);
CREATE INDEX parts_user ON parts (user_id, invitation_id);

-- What a kind of step has failed with replaces the columns undeliverable, hold, idm_problem and trouble.
CREATE TABLE failures (
    invitation_id TEXT COLLATE "C" NOT NULL REFERENCES invitations (id),
    step          TEXT NOT NULL,
    since         BIGINT NOT NULL,
    detail        TEXT NOT NULL,
    PRIMARY KEY (invitation_id, step)
);

ALTER TABLE invitations ADD COLUMN given_name TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN surname TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN sponsor_gone BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE invitations ADD COLUMN former_end BIGINT NOT NULL DEFAULT 0;

ALTER TABLE grants ADD COLUMN remover_id TEXT NOT NULL DEFAULT '';
ALTER TABLE grants ADD COLUMN actor_id TEXT NOT NULL DEFAULT '';
ALTER TABLE grants ADD COLUMN sharer_id TEXT NOT NULL DEFAULT '';
ALTER TABLE grants ADD COLUMN waits BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE grants ADD COLUMN changed_at BIGINT NOT NULL DEFAULT 0;

ALTER TABLE messages ADD COLUMN inviter_id TEXT NOT NULL DEFAULT '';

ALTER TABLE events ADD COLUMN drive_id TEXT NOT NULL DEFAULT '';
ALTER TABLE events ADD COLUMN item_id TEXT NOT NULL DEFAULT '';
ALTER TABLE events ADD COLUMN role_id TEXT NOT NULL DEFAULT '';

UPDATE invitations SET sponsor_gone = TRUE
    WHERE EXISTS (SELECT 1 FROM inviters WHERE invitation_id = invitations.id AND user_id = invitations.sponsor_id AND gone);

-- A row of inviters is a part only if that member has invited: sponsors had one too. An alias's parts go to its guest.
-- source is the invitation that the row is from, holder the one that it belongs to, and member its row there.
INSERT INTO parts
SELECT holder.id,
    row_number() OVER (PARTITION BY holder.id ORDER BY source.merged_into <> '', source.created_at, source.id, inviters.position) - 1,
    inviters.user_id, CASE WHEN source.merged_into = '' THEN '' ELSE source.id END,
    inviters.name, inviters.username, inviters.mail, inviters.language,
    CASE WHEN inviters.user_id = source.inviter_id AND source.message <> '' THEN source.message ELSE inviters.message END,
    '',
    CASE WHEN inviters.user_id = source.inviter_id THEN source.redirect_url ELSE '' END,
    CASE WHEN inviters.user_id = source.inviter_id THEN source.cc_name ELSE '' END,
    CASE WHEN inviters.user_id = source.inviter_id THEN source.cc_mail ELSE '' END,
    source.created_at, source.send_mail AND inviters.user_id = source.inviter_id, member.withdrawn, member.gone
FROM inviters
    JOIN invitations AS source ON source.id = inviters.invitation_id
    JOIN invitations AS holder ON holder.id = COALESCE(NULLIF(source.merged_into, ''), source.id)
    JOIN inviters AS member ON member.invitation_id = holder.id AND member.user_id = inviters.user_id
WHERE (inviters.user_id = source.inviter_id AND source.origin <> 'adoption')
    OR EXISTS (SELECT 1 FROM events WHERE invitation_id = source.id AND type = 'joined'
        AND (actor_id = inviters.user_id OR actor_kind = inviters.user_id))
    OR EXISTS (SELECT 1 FROM grants WHERE invitation_id = holder.id AND inviter_id = inviters.user_id AND state <> 'revoked'
        AND alias_id = CASE WHEN source.merged_into = '' THEN '' ELSE source.id END);

-- Someone who invited an alias's address after the merge has their row on the guest alone.
INSERT INTO parts
SELECT inviters.invitation_id,
    (SELECT count(*) FROM parts WHERE invitation_id = inviters.invitation_id) - 1
        + row_number() OVER (PARTITION BY inviters.invitation_id ORDER BY late.alias_id, inviters.position),
    inviters.user_id, late.alias_id, inviters.name, inviters.username, inviters.mail, inviters.language, inviters.message,
    '', '', '', '', late.invited_at, FALSE, inviters.withdrawn, inviters.gone
FROM inviters JOIN (
    SELECT invitation_id, inviter_id, alias_id, min(created_at) AS invited_at FROM grants
    WHERE alias_id <> '' AND state <> 'revoked' GROUP BY invitation_id, inviter_id, alias_id
) AS late ON late.invitation_id = inviters.invitation_id AND late.inviter_id = inviters.user_id
WHERE NOT EXISTS (SELECT 1 FROM parts WHERE invitation_id = late.invitation_id AND user_id = late.inviter_id AND alias_id = late.alias_id);

INSERT INTO failures SELECT id, 'mail', modified_at, undeliverable FROM invitations WHERE undeliverable <> '';
INSERT INTO failures SELECT id, 'expiry', modified_at, '' FROM invitations WHERE hold <> '';
INSERT INTO failures SELECT id, 'idm', modified_at, idm_problem FROM invitations WHERE idm_problem <> '';
INSERT INTO failures
SELECT id, CASE WHEN task = '' THEN 'share' WHEN NOT linked OR account_state = 'missing' THEN 'account'
        WHEN guest_role = 'owed' THEN 'role' ELSE 'accountChange' END,
    trouble_since, replace(trouble, 'the work in OpenCloud has failed for over an hour and is still being retried: ', '')
FROM invitations WHERE trouble_since > 0;

UPDATE grants SET actor_id = inviter_id, changed_at = created_at;

DROP TABLE inviters;
ALTER TABLE invitations DROP COLUMN message;
ALTER TABLE invitations DROP COLUMN redirect_url;
ALTER TABLE invitations DROP COLUMN cc_name;
ALTER TABLE invitations DROP COLUMN cc_mail;
ALTER TABLE invitations DROP COLUMN undeliverable;
ALTER TABLE invitations DROP COLUMN hold;
ALTER TABLE invitations DROP COLUMN idm_problem;
ALTER TABLE invitations DROP COLUMN trouble;
ALTER TABLE invitations DROP COLUMN trouble_since;

DROP INDEX grants_open;
CREATE INDEX grants_open ON grants (actor_id) WHERE open;
CREATE INDEX invitations_sponsor ON invitations (sponsor_id);

-- See derived.go.
INSERT INTO site (name, value) SELECT 'staleDerivedColumns', '' WHERE EXISTS (SELECT 1 FROM invitations) ON CONFLICT (name) DO NOTHING;
