-- +goose Up
ALTER TABLE invitations ADD COLUMN language_chosen BOOLEAN NOT NULL DEFAULT FALSE;
