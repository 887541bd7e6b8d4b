-- +goose Up
ALTER TABLE invitations ADD COLUMN home_organization TEXT NOT NULL DEFAULT '';
ALTER TABLE invitations ADD COLUMN password_requested BOOLEAN NOT NULL DEFAULT FALSE;
