-- +goose Up
-- The search text and the inviter's name lose their accents. See derived.go.
INSERT INTO site (name, value) SELECT 'staleDerivedColumns', '' WHERE EXISTS (SELECT 1 FROM invitations) ON CONFLICT (name) DO NOTHING;
