-- Times are Unix milliseconds, and 0 means none. Only expires_at uses the largest integer for none, so that it sorts last.

-- +goose Up
CREATE TABLE invitations (
    -- What lists read comes first, as a column costs more the later it stands.
    created_at           BIGINT NOT NULL,
    accepted_at          BIGINT NOT NULL,
    last_sign_in         BIGINT NOT NULL,
    expires_at           BIGINT NOT NULL,
    inviter_id_key       BIGINT NOT NULL,
    sponsor_id_key       BIGINT NOT NULL,
    inviter_username_key BIGINT NOT NULL,
    inviter_mail_key     BIGINT NOT NULL,
    attention            BOOLEAN NOT NULL,
    settled              BOOLEAN NOT NULL,
    regular              BOOLEAN NOT NULL,
    merged_into          TEXT NOT NULL,
    state                TEXT COLLATE "C" NOT NULL,
    status               TEXT NOT NULL,
    search               TEXT COLLATE "C" NOT NULL,
    id                   TEXT COLLATE "C" PRIMARY KEY,
    inviter_marks        TEXT NOT NULL,
    inviter_order        TEXT COLLATE "C" NOT NULL,
    address              TEXT COLLATE "C" NOT NULL,
    display_name         TEXT NOT NULL,
    inviter_name         TEXT NOT NULL,
    sponsor_name         TEXT NOT NULL,
    inviter_id           TEXT NOT NULL,
    sponsor_id           TEXT NOT NULL,
    inviter_username     TEXT NOT NULL,
    inviter_mail         TEXT NOT NULL,
    inviter_language     TEXT NOT NULL,
    sponsor_username     TEXT NOT NULL,
    sponsor_mail         TEXT NOT NULL,
    sponsor_language     TEXT NOT NULL,
    user_id              TEXT NOT NULL,
    user_name            TEXT NOT NULL,
    linked               BOOLEAN NOT NULL,
    welcomed             BOOLEAN NOT NULL,
    task                 TEXT NOT NULL,
    left_to_idm          BOOLEAN NOT NULL,
    stuck                BOOLEAN NOT NULL,
    confirmed            BOOLEAN NOT NULL,
    missing_since        BIGINT NOT NULL,
    redeemed_at          BIGINT NOT NULL,
    clock_start          BIGINT NOT NULL,
    warned_for           BIGINT NOT NULL,
    delete_at            BIGINT NOT NULL,
    hold                 TEXT NOT NULL,
    undeliverable        TEXT NOT NULL,
    erase                BOOLEAN NOT NULL,
    erased               BOOLEAN NOT NULL,
    message_seq          BIGINT NOT NULL,
    send_mail            BOOLEAN NOT NULL,
    language             TEXT NOT NULL,
    redirect_url         TEXT NOT NULL,
    cc_name              TEXT NOT NULL,
    cc_mail              TEXT NOT NULL,
    message              TEXT NOT NULL
);

-- One address has one live invitation, and one account has one guest.
CREATE UNIQUE INDEX invitations_live_address ON invitations (address)
    WHERE state IN ('pending', 'active', 'inactive', 'deactivated');
CREATE UNIQUE INDEX invitations_live_account ON invitations (user_id)
    WHERE linked AND state IN ('active', 'inactive', 'deactivated');

CREATE INDEX invitations_user ON invitations (user_id, user_name);
CREATE INDEX invitations_merged ON invitations (merged_into) WHERE merged_into <> '';
CREATE INDEX invitations_inviter ON invitations (inviter_id, created_at);
CREATE INDEX invitations_inviter_username ON invitations (inviter_username_key);
CREATE INDEX invitations_inviter_mail ON invitations (inviter_mail_key);
CREATE INDEX invitations_status ON invitations (status);
CREATE INDEX invitations_attention ON invitations (attention) WHERE attention;

-- One index for each order of the list.
CREATE INDEX invitations_by_address ON invitations (address, id, state, merged_into);
CREATE INDEX invitations_by_state ON invitations (state, id) WHERE merged_into = '';
CREATE INDEX invitations_by_inviter_order ON invitations (inviter_order, id, state) WHERE merged_into = '';
CREATE INDEX invitations_by_accepted_at ON invitations (accepted_at, id, state) WHERE merged_into = '';
CREATE INDEX invitations_by_last_sign_in ON invitations (last_sign_in, id, state) WHERE merged_into = '';
CREATE INDEX invitations_by_expires_at ON invitations (expires_at, id, state) WHERE merged_into = '';
CREATE INDEX invitations_by_created_at ON invitations (created_at, id, state, search) WHERE merged_into = '';

CREATE TABLE inviters (
    invitation_id TEXT COLLATE "C" NOT NULL REFERENCES invitations (id),
    user_id       TEXT NOT NULL,
    position      BIGINT NOT NULL,
    name          TEXT NOT NULL,
    username      TEXT NOT NULL,
    mail          TEXT NOT NULL,
    language      TEXT NOT NULL,
    message       TEXT NOT NULL,
    PRIMARY KEY (invitation_id, user_id)
);
CREATE INDEX inviters_user ON inviters (user_id, invitation_id);

CREATE TABLE grants (
    invitation_id TEXT COLLATE "C" NOT NULL REFERENCES invitations (id),
    id            TEXT NOT NULL,
    position      BIGINT NOT NULL,
    state         TEXT NOT NULL,
    open          BOOLEAN NOT NULL,
    unshare       BOOLEAN NOT NULL,
    announced     BOOLEAN NOT NULL,
    drive_id      TEXT NOT NULL,
    item_id       TEXT NOT NULL,
    role_id       TEXT NOT NULL,
    expires_at    BIGINT NOT NULL,
    name          TEXT NOT NULL,
    kind          TEXT NOT NULL,
    inviter_id    TEXT NOT NULL,
    inviter_name  TEXT NOT NULL,
    error         TEXT NOT NULL,
    permission_id TEXT NOT NULL,
    failing_since BIGINT NOT NULL,
    created_at    BIGINT NOT NULL,
    PRIMARY KEY (invitation_id, id)
);
CREATE INDEX grants_open ON grants (inviter_id) WHERE open;

-- Mail and IdM events that are still owed.
CREATE TABLE messages (
    invitation_id TEXT COLLATE "C" NOT NULL REFERENCES invitations (id),
    id            TEXT NOT NULL,
    position      BIGINT NOT NULL,
    mail          TEXT NOT NULL,
    event         TEXT NOT NULL,
    to_id         TEXT NOT NULL,
    to_name       TEXT NOT NULL,
    to_username   TEXT NOT NULL,
    to_mail       TEXT NOT NULL,
    to_language   TEXT NOT NULL,
    grant_ids     TEXT NOT NULL,
    reason        TEXT NOT NULL,
    created_at    BIGINT NOT NULL,
    last_error    TEXT NOT NULL,
    PRIMARY KEY (invitation_id, id)
);

-- The audit trail.
CREATE TABLE events (
    id            BIGINT GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
    invitation_id TEXT COLLATE "C" NOT NULL REFERENCES invitations (id),
    at            BIGINT NOT NULL,
    type          TEXT NOT NULL,
    actor_kind    TEXT NOT NULL,
    actor_id      TEXT NOT NULL,
    actor_name    TEXT NOT NULL,
    detail        TEXT NOT NULL,
    why           TEXT NOT NULL
);
CREATE INDEX events_invitation ON events (invitation_id, id);

-- Starts and signals that Temporal does not have yet.
CREATE TABLE outbox (
    id            BIGINT GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
    invitation_id TEXT COLLATE "C" NOT NULL,
    signal        TEXT NOT NULL,
    bulk          BOOLEAN NOT NULL,
    created_at    BIGINT NOT NULL,
    claimed_until BIGINT NOT NULL
);
CREATE INDEX outbox_lane ON outbox (bulk, id);

-- Inviters' app tokens. A row that is not live stands for tokens that have yet to be deleted in OpenCloud.
CREATE TABLE delegations (
    user_id    TEXT PRIMARY KEY,
    user_name  TEXT NOT NULL,
    sealed     TEXT NOT NULL,
    live       BOOLEAN NOT NULL,
    expires_at BIGINT NOT NULL
);

-- For what span each source has reported every sign-in.
CREATE TABLE coverage (
    source         TEXT PRIMARY KEY,
    complete_since BIGINT NOT NULL,
    complete_until BIGINT NOT NULL,
    position       BIGINT NOT NULL
);

-- Periodic work that one process does for all.
CREATE TABLE jobs (
    name   TEXT PRIMARY KEY,
    ran_at BIGINT NOT NULL
);

-- Sign-ins to the pages.
CREATE TABLE sessions (
    id         TEXT PRIMARY KEY,
    sealed     TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);

CREATE TABLE site (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);
