INSERT INTO invitations (created_at, accepted_at, last_sign_in, expires_at, inviter_id_key, sponsor_id_key, inviter_username_key, inviter_mail_key, attention, settled, regular, merged_into, state, status, search, id, inviter_marks, inviter_order, address, display_name, inviter_name, sponsor_name, inviter_id, sponsor_id, inviter_username, inviter_mail, inviter_language, sponsor_username, sponsor_mail, sponsor_language, user_id, user_name, linked, welcomed, task, confirmed, redeemed_at, clock_start, warned_for, delete_at, hold, undeliverable, erase, erased, message_seq, send_mail, language, redirect_url, cc_name, cc_mail, message, account_state, account_since, standing, decided_by, doubt, guest_role, disabled, manager, idm_problem, trouble, trouble_since, lifetime_ends_at, access_ends_at, review_at, inactive_reason, address_verified_at, link_mailed_at, arrived_at, set_up_link, set_up_expires_at, set_up_by_mail, new_address, new_address_until, previous_address, modified_at, unanswered_at, origin, several_inviters) VALUES
(1803891600000, 0, 0, 1806483600000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '', 'expired', 'Error', 'expired@example.com
zoë o''brien', '50ec9072-95a7-4d53-a6ff-ace9c377ad4a', ',1n65mhf265ae7.', 'alan turing', 'expired@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, 0, 1803891600000, 1806483600000, 0, '', '', FALSE, FALSE, 6, TRUE, 'fr', '', '', '', 'Two
lines', '', 1806483600000, '', '', '', '', FALSE, FALSE, '', '', 0, 1806483600000, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1806483600000, 0, '', FALSE),
(1803891660000, 1803891720000, 0, 1814259720000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'inactive', 'Completed', 'inactive@example.com
zoë o''brien', 'ca93fa86-6510-451f-b4e8-efdc999d82a1', ',1n65mhf265ae7.', 'alan turing', 'inactive@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '34cc1a0d-2c38-4908-b979-ce5c363b7cb7', 'inactive', TRUE, TRUE, '', TRUE, 0, 1803891720000, 1814259720000, 0, '', '', FALSE, FALSE, 8, TRUE, 'fr', '', '', '', 'Two
lines', 'ready', 1814259720000, 'guest', '', '', '', TRUE, FALSE, '', '', 0, 1814259720000, 0, 0, 'noSignIn', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814259720000, 0, '', FALSE),
(1814691780000, 1814691840000, 1814778360000, 1825146360000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'active', 'Completed', 'active@example.com
zoë o''brien
merged@example.com', '00848429-3ed5-403b-98b1-11b2dbdddc26', ',1n65mhf265ae7.,14lx9vt0gc0tb.', 'alan turing', 'active@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '8e547dcf-b7b5-4936-b2ba-e60fe8634480', 'active', TRUE, TRUE, '', FALSE, 0, 1814691840000, 0, 0, '', '', FALSE, FALSE, 6, TRUE, 'fr', '', '', '', 'Two
lines', 'ready', 1814691840000, 'guest', '', '', '', FALSE, FALSE, '', '', 0, 1825146360000, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814778360000, 0, '', TRUE),
(1814691900000, 1814691960000, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '00848429-3ed5-403b-98b1-11b2dbdddc26', 'deleted', 'Completed', 'merged@example.com
zoë o''brien', '0e721136-58d0-4c6e-816c-bb66561a403a', ',1n65mhf265ae7.', 'alan turing', 'merged@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, 0, 1814691960000, 0, 0, '', '', FALSE, FALSE, 2, TRUE, 'fr', '', '', '', 'Two
lines', '', 0, '', '', '', '', FALSE, FALSE, '', '', 0, 0, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814691960000, 0, '', FALSE),
(1814778360000, 1814778420000, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'deactivated', 'Completed', 'deactivated@example.com
zoë o''brien', 'd0216e9a-57f8-45b8-898f-17c51278dbc0', ',1n65mhf265ae7.', 'alan turing', 'deactivated@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', 'eb73384b-261d-4a69-b7e8-1e1963707d39', 'deactivated', TRUE, TRUE, '', TRUE, 0, 1814778420000, 0, 0, '', '', FALSE, FALSE, 6, TRUE, 'fr', '', '', '', 'Two
lines', 'ready', 1814778480000, 'guest', '', '', '', TRUE, FALSE, '', '', 0, 0, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814778480000, 0, '', FALSE),
(1814778480000, 1814778540000, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, TRUE, '', 'member', 'Completed', 'member@example.com
zoë o''brien', '288c2365-b0f2-4526-982b-3e491253ff6c', ',1n65mhf265ae7.', 'alan turing', 'member@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '55382dc4-67f7-48a7-9911-904c2e7da51b', 'member', TRUE, TRUE, '', TRUE, 0, 1814778540000, 0, 0, '', '', FALSE, FALSE, 6, TRUE, 'fr', '', '', '', 'Two
lines', 'ready', 1814778600000, 'regular', 'admin', '', '', FALSE, FALSE, '', '', 0, 0, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814778600000, 0, '', FALSE),
(1814778600000, 1814778660000, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '', 'deleted', 'Completed', 'deleted@example.com
zoë o''brien', '13eedb57-87bf-4022-93f8-06f7e1fadc9e', ',1n65mhf265ae7.', 'alan turing', 'deleted@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '3cc5e04f-c7da-4010-b842-5c05ab484bc4', 'deleted', TRUE, TRUE, '', TRUE, 0, 1814778660000, 0, 0, '', '', FALSE, FALSE, 6, TRUE, 'fr', '', '', '', 'Two
lines', 'removed', 1814778720000, 'guest', '', '', '', FALSE, FALSE, '', '', 0, 0, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814778720000, 0, '', FALSE),
(1814778720000, 1814778780000, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '', 'deleted', 'Completed', '', '92c309ca-5bb7-4492-81bd-31d296bd075c', ',1n65mhf265ae7.', 'alan turing', '', '', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, TRUE, '', FALSE, 0, 1814778780000, 0, 0, '', '', TRUE, TRUE, 6, TRUE, 'fr', '', '', '', '', '', 0, 'guest', '', '', '', FALSE, FALSE, '', '', 0, 0, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814778840000, 0, '', FALSE),
(1814778840000, 0, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '', 'rejected', 'Error', 'rejected@example.com
zoë o''brien', '163f8ea6-58a0-4477-83ec-d6d68ced5744', ',1n65mhf265ae7.', 'alan turing', 'rejected@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, 0, 1814778840000, 0, 0, '', '', FALSE, FALSE, 4, TRUE, 'fr', '', '', '', 'Two
lines', '', 1814778900000, '', '', '', '', FALSE, FALSE, '', '', 0, 0, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814778900000, 0, '', FALSE),
(1814778900000, 0, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '', 'declined', 'Error', 'declined@example.com
zoë o''brien', '2f2e8c41-6e6a-4b62-95d9-03c74c0608e8', ',1n65mhf265ae7.', 'alan turing', 'declined@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, 0, 1814778900000, 0, 0, '', '', FALSE, FALSE, 4, TRUE, 'fr', '', '', '', 'Two
lines', '', 1814778960000, '', '', '', '', FALSE, FALSE, '', '', 0, 0, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814778960000, 0, '', FALSE),
(1814778960000, 1814779020000, 0, 1825147020000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'active', 'Completed', 'extended@example.com
zoë o''brien', 'bbc19a15-390d-49e2-92b5-d7ca5fcfa297', ',1n65mhf265ae7.', 'alan turing', 'extended@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', 'ea3cd14e-dd07-454e-b4ed-0cde9623d6b6', 'extended', TRUE, TRUE, '', FALSE, 0, 1814779020000, 0, 0, '', '', FALSE, FALSE, 5, TRUE, 'fr', '', '', '', 'Two
lines', 'ready', 1814779020000, 'guest', '', '', '', FALSE, FALSE, '', '', 0, 1825147020000, 1840699080000, 1839489480000, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814779080000, 0, '', FALSE),
(1814779080000, 1814779140000, 0, 1814779200000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'inactive', 'Completed', 'ended@example.com
zoë o''brien', 'af98005e-5314-4f8e-b67d-fec11cc405dd', ',1n65mhf265ae7.', 'alan turing', 'ended@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '0250ecf2-f6b2-45d4-98f2-e752caed6878', 'ended', TRUE, TRUE, '', TRUE, 0, 1814779140000, 0, 0, '', '', FALSE, FALSE, 6, TRUE, 'fr', '', '', '', 'Two
lines', 'ready', 1814779200000, 'guest', '', '', '', TRUE, FALSE, '', '', 0, 1814779200000, 1814779200000, 0, 'endedBySponsor', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814779200000, 0, '', FALSE),
(1814779200000, 0, 0, 1817371200000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'pending', 'PendingAcceptance', 'offered@example.com
zoë o''brien', '9dfcc197-0357-4a67-b472-33be9feaaa70', ',1n65mhf265ae7.', 'alan turing', 'offered@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, 0, 1814779200000, 0, 0, '', '', FALSE, FALSE, 2, TRUE, 'fr', '', '', '', 'Two
lines', '', 0, '', '', '', '', FALSE, FALSE, '', '', 0, 1817371200000, 0, 0, '', 0, 0, 0, '6RlY8_hE6E1sra-nns6X0kyFtHXWRWA0nbJA6zJ-iKhVZUh1L8qR2pvDFcTFZaeV_kAAPKCEsGD_Ja9aoSg7NX8Rjpik4KT8aqE', 0, FALSE, '', 0, '', 1814779260000, 1815211200000, '', FALSE),
(1814779260000, 0, 0, 1817371260000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'pending', 'PendingAcceptance', 'pending@example.com
zoë o''brien', '1fe0d727-1d6f-4d7a-a1c5-d80fba7c074c', ',1n65mhf265ae7.', 'alan turing', 'pending@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, 0, 1814779260000, 0, 0, '', '', FALSE, FALSE, 2, TRUE, 'fr', '', '', '', 'Two
lines', '', 0, '', '', '', '', FALSE, FALSE, '', '', 0, 1817371260000, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814779260000, 1815211260000, '', FALSE),
(1814779320000, 0, 0, 1817371320000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'pending', 'PendingAcceptance', 'unsent@example.com
zoë o''brien', '0a08b432-e7c8-4d96-ba12-4ef35c7adb47', ',1n65mhf265ae7.', 'alan turing', 'unsent@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, 0, 1814779320000, 0, 0, '', '', FALSE, FALSE, 2, TRUE, 'fr', '', '', '', 'Two
lines', '', 0, '', '', '', '', FALSE, FALSE, '', '', 0, 1817371320000, 0, 0, '', 0, 0, 0, '', 0, FALSE, '', 0, '', 1814779320000, 1815211320000, '', FALSE);
INSERT INTO inviters (invitation_id, user_id, position, name, username, mail, language, message, withdrawn, gone) VALUES
('00848429-3ed5-403b-98b1-11b2dbdddc26', '801abee4-dd7f-11ef-a324-83f55a754b62', 1, 'Margaret Hamilton', 'margaret', 'margaret@example.org', 'en', '', FALSE, FALSE),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('0a08b432-e7c8-4d96-ba12-4ef35c7adb47', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('0e721136-58d0-4c6e-816c-bb66561a403a', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('163f8ea6-58a0-4477-83ec-d6d68ced5744', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('1fe0d727-1d6f-4d7a-a1c5-d80fba7c074c', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('288c2365-b0f2-4526-982b-3e491253ff6c', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('2f2e8c41-6e6a-4b62-95d9-03c74c0608e8', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', '', FALSE, FALSE),
('9dfcc197-0357-4a67-b472-33be9feaaa70', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines', FALSE, FALSE);
INSERT INTO grants (invitation_id, id, position, state, open, unshare, announced, drive_id, item_id, role_id, expires_at, name, kind, inviter_id, inviter_name, error, permission_id, failing_since, created_at, foreign_share, tried, quiet, alias_id) VALUES
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', '49debcf8-229f-4745-9029-3ea78ec47bd8', 0, 'revoked', FALSE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'the invitation was not accepted', '', 0, 1803891600000, FALSE, FALSE, FALSE, ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', '8e478584-1c4c-44c0-8ff9-ee27536fe3c0', 0, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:b1052b9b-c35d-48c5-bf89-54974f7f599b', 0, 1803891660000, FALSE, FALSE, FALSE, ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', '767d78c8-bae5-4e9a-9a8a-54596441447f', 0, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:c45805ae-36bc-4daa-b4f0-ec16515db803', 0, 1814691780000, FALSE, FALSE, FALSE, ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', '06cda597-9da3-49ba-b005-1e75fb93f071', 1, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b623da90-c0d5-49ab-a8b5-fb23c49a8fd9', '', 'a8d5fe5e-96e3-418d-825b-534dbdf22b99', 0, 'Apollo', 'space', '801abee4-dd7f-11ef-a324-83f55a754b62', 'Margaret Hamilton', '', 'u:8e547dcf-b7b5-4936-b2ba-e60fe8634480', 0, 1814691900000, FALSE, FALSE, FALSE, ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 'b21c6c78-c7f6-4161-bb10-cfe0db026803', 2, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:c45805ae-36bc-4daa-b4f0-ec16515db803', 0, 1814691900000, FALSE, FALSE, FALSE, '0e721136-58d0-4c6e-816c-bb66561a403a'),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 'b11ccd40-83dd-45c2-8ad9-0583eb0cbc31', 0, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:ddff30ea-4923-4a6b-9b52-f65b9b95933d', 0, 1814778360000, FALSE, FALSE, FALSE, ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 'a1b50686-cab7-49ab-8663-44afe24fb612', 0, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:31b3a960-9f60-46be-9429-ec7765d64e4a', 0, 1814778480000, FALSE, FALSE, FALSE, ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', '144be908-6af9-49e6-937d-d8ffb60bd695', 0, 'revoked', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '', 0, 1814778600000, FALSE, FALSE, FALSE, ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', '1e80a18b-95af-4484-96d5-aa501c807ee5', 0, 'revoked', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, '', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '', 0, 1814778720000, FALSE, FALSE, FALSE, ''),
('163f8ea6-58a0-4477-83ec-d6d68ced5744', '5c9b4b1d-1a37-4e1e-ab7c-3fcfbc9ea604', 0, 'revoked', FALSE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'the invitation was not accepted', '', 0, 1814778840000, FALSE, FALSE, FALSE, ''),
('2f2e8c41-6e6a-4b62-95d9-03c74c0608e8', 'e9cb446b-902a-4f6f-becc-d26c9d1958db', 0, 'revoked', FALSE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'the invitation was not accepted', '', 0, 1814778900000, FALSE, FALSE, FALSE, ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', '769cf09d-a513-4f2d-b92a-91d54ee378a7', 0, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:ec70c1ed-8a2b-4d90-8f3c-d809516ebd9e', 0, 1814778960000, FALSE, FALSE, FALSE, ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', '89dabe8d-e941-4348-b2dd-d8087a535f6e', 0, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:046bdfbc-d47c-486d-aef0-bfaa41307112', 0, 1814779080000, FALSE, FALSE, FALSE, ''),
('9dfcc197-0357-4a67-b472-33be9feaaa70', '0bb08d49-3406-4599-8e23-d56da117f81a', 0, 'pending', TRUE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '', 0, 1814779200000, FALSE, FALSE, FALSE, ''),
('1fe0d727-1d6f-4d7a-a1c5-d80fba7c074c', '11dc7659-fd37-431d-a325-1eb6daf6ff10', 0, 'pending', TRUE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '', 0, 1814779260000, FALSE, FALSE, FALSE, ''),
('0a08b432-e7c8-4d96-ba12-4ef35c7adb47', 'cc6d5fe4-8867-4b08-84fb-ee95a3147832', 0, 'pending', TRUE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!03c05a7b-a9f0-4c7f-a7a8-b3449fa7723d', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '', 0, 1814779320000, FALSE, FALSE, FALSE, '');
INSERT INTO messages (invitation_id, id, position, mail, event, to_id, to_name, to_username, to_mail, to_language, grant_ids, reason, created_at, last_error) VALUES
('0a08b432-e7c8-4d96-ba12-4ef35c7adb47', '520d635a-08c6-482e-9d63-ff89c2e6a956', 1, '', 'invitation.created', '', '', '', '', '', '', '', 1814779320000, ''),
('0a08b432-e7c8-4d96-ba12-4ef35c7adb47', '771c6382-3604-429c-9826-642107b034cf', 2, 'invitation', '', '', '', '', '', '', '', '', 1814779320000, '');
INSERT INTO events (invitation_id, at, type, actor_kind, actor_id, actor_name, detail, why) VALUES
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 1803891600000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 1803891600000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 1803891600000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1803891660000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1803891660000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1803891660000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1803891720000, 'accepted', 'idm', '', 'default', 'account 34cc1a0d-2c38-4908-b979-ce5c363b7cb7', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1803891720000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1803891720000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1803891720000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1803891720000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 1804323600000, 'unanswered', 'workflow', '', '', '', ''),
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 1804323600000, 'mailSent', 'workflow', '', '', 'unanswered to Alan Turing', ''),
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 1805878800000, 'warned', 'workflow', '', '', 'ends 2027-03-31T09:00:00Z', ''),
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 1805878800000, 'mailSent', 'workflow', '', '', 'reminder to the guest', ''),
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 1806483600000, 'expired', 'workflow', '', '', '', ''),
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 1806483600000, 'idmTold', 'workflow', '', '', 'invitation.expired', ''),
('50ec9072-95a7-4d53-a6ff-ace9c377ad4a', 1806483600000, 'mailSent', 'workflow', '', '', 'expired to Alan Turing', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1813050120000, 'warned', 'workflow', '', '', 'ends 2027-06-29T09:02:00Z', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1813050120000, 'mailSent', 'workflow', '', '', 'inactivityWarning to the guest', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1813050120000, 'mailSent', 'workflow', '', '', 'sponsorWarning to Alan Turing', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1814259720000, 'inactive', 'workflow', '', '', 'no sign-in since 2027-03-01T09:02:00Z', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1814259720000, 'idmTold', 'workflow', '', '', 'guest.expired', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1814259720000, 'mailSent', 'workflow', '', '', 'inactive to the guest', ''),
('ca93fa86-6510-451f-b4e8-efdc999d82a1', 1814259720000, 'accountChanged', 'workflow', '', '', 'disable', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691780000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691780000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691780000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691840000, 'accepted', 'idm', '', 'default', 'account 8e547dcf-b7b5-4936-b2ba-e60fe8634480', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691840000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691840000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691840000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691840000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691900000, 'joined', 'user', '801abee4-dd7f-11ef-a324-83f55a754b62', 'Margaret Hamilton', 'sharing Apollo', ''),
('0e721136-58d0-4c6e-816c-bb66561a403a', 1814691900000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691900000, 'grantApplied', 'workflow', '', '', 'Apollo, as Margaret Hamilton', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691900000, 'mailSent', 'workflow', '', '', 'shared to the guest', ''),
('0e721136-58d0-4c6e-816c-bb66561a403a', 1814691900000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('0e721136-58d0-4c6e-816c-bb66561a403a', 1814691900000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('0e721136-58d0-4c6e-816c-bb66561a403a', 1814691960000, 'accepted', 'idm', '', 'default', 'account 8e547dcf-b7b5-4936-b2ba-e60fe8634480', ''),
('0e721136-58d0-4c6e-816c-bb66561a403a', 1814691960000, 'merged', 'workflow', '', '', 'into 00848429-3ed5-403b-98b1-11b2dbdddc26', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814691960000, 'merged', 'system', '', '', 'the invitation for merged@example.com names this account', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778360000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814778360000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('00848429-3ed5-403b-98b1-11b2dbdddc26', 1814778360000, 'mailSent', 'workflow', '', '', 'shared to the guest', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778360000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778360000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778420000, 'accepted', 'idm', '', 'default', 'account eb73384b-261d-4a69-b7e8-1e1963707d39', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778420000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778420000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778420000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778420000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778480000, 'deactivated', 'operator', '', 'root', '', 'The project is over.'),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778480000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778480000, 'idmTold', 'workflow', '', '', 'guest.deactivated', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778480000, 'mailSent', 'workflow', '', '', 'deactivated to the guest', ''),
('d0216e9a-57f8-45b8-898f-17c51278dbc0', 1814778480000, 'accountChanged', 'workflow', '', '', 'disable', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778480000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778480000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778540000, 'accepted', 'idm', '', 'default', 'account 55382dc4-67f7-48a7-9911-904c2e7da51b', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778540000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778540000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778540000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778540000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778600000, 'converted', 'operator', '', 'root', '', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778600000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778600000, 'idmTold', 'workflow', '', '', 'guest.converted', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778600000, 'accountChanged', 'workflow', '', '', 'convert', ''),
('288c2365-b0f2-4526-982b-3e491253ff6c', 1814778600000, 'mailSent', 'workflow', '', '', 'converted to the guest', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778600000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778600000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778660000, 'accepted', 'idm', '', 'default', 'account 3cc5e04f-c7da-4010-b842-5c05ab484bc4', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778660000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778660000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778660000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778660000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778720000, 'deleted', 'operator', '', 'root', 'was active', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778720000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778720000, 'idmTold', 'workflow', '', '', 'guest.deleted', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778720000, 'mailSent', 'workflow', '', '', 'deleted to the guest', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778720000, 'grantRevoked', 'workflow', '', '', 'Plans', ''),
('13eedb57-87bf-4022-93f8-06f7e1fadc9e', 1814778720000, 'accountChanged', 'workflow', '', '', 'remove', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778720000, 'mailSent', 'workflow', '', '', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778720000, 'idmTold', 'workflow', '', '', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778780000, 'accepted', 'idm', '', 'default', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778780000, 'accountChanged', 'workflow', '', '', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778780000, 'grantApplied', 'workflow', '', '', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778780000, 'mailSent', 'workflow', '', '', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778780000, 'mailSent', 'workflow', '', '', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778840000, 'deleted', 'operator', '', 'root', '', ''),
('163f8ea6-58a0-4477-83ec-d6d68ced5744', 1814778840000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778840000, 'idmTold', 'workflow', '', '', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778840000, 'mailSent', 'workflow', '', '', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778840000, 'grantRevoked', 'workflow', '', '', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778840000, 'accountChanged', 'workflow', '', '', '', ''),
('92c309ca-5bb7-4492-81bd-31d296bd075c', 1814778840000, 'erased', 'workflow', '', '', '', ''),
('163f8ea6-58a0-4477-83ec-d6d68ced5744', 1814778840000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('163f8ea6-58a0-4477-83ec-d6d68ced5744', 1814778840000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('163f8ea6-58a0-4477-83ec-d6d68ced5744', 1814778900000, 'rejected', 'idm', '', 'default', '', 'No contract.'),
('2f2e8c41-6e6a-4b62-95d9-03c74c0608e8', 1814778900000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('163f8ea6-58a0-4477-83ec-d6d68ced5744', 1814778900000, 'mailSent', 'workflow', '', '', 'rejected to Alan Turing', ''),
('163f8ea6-58a0-4477-83ec-d6d68ced5744', 1814778900000, 'mailSent', 'workflow', '', '', 'cancelled to the guest', ''),
('2f2e8c41-6e6a-4b62-95d9-03c74c0608e8', 1814778900000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('2f2e8c41-6e6a-4b62-95d9-03c74c0608e8', 1814778900000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('2f2e8c41-6e6a-4b62-95d9-03c74c0608e8', 1814778960000, 'declined', 'guest', '', '', '', ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 1814778960000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('2f2e8c41-6e6a-4b62-95d9-03c74c0608e8', 1814778960000, 'mailSent', 'workflow', '', '', 'declined to Alan Turing', ''),
('2f2e8c41-6e6a-4b62-95d9-03c74c0608e8', 1814778960000, 'idmTold', 'workflow', '', '', 'invitation.declined', ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 1814778960000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 1814778960000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 1814779020000, 'accepted', 'idm', '', 'default', 'account ea3cd14e-dd07-454e-b4ed-0cde9623d6b6', ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 1814779020000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 1814779020000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 1814779020000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 1814779020000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 1814779080000, 'extended', 'operator', '', 'root', 'from no end date to 2028-04-30T09:18:00Z', 'One more year.'),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779080000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('bbc19a15-390d-49e2-92b5-d7ca5fcfa297', 1814779080000, 'idmTold', 'workflow', '', '', 'invitation.updated', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779080000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779080000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779140000, 'accepted', 'idm', '', 'default', 'account 0250ecf2-f6b2-45d4-98f2-e752caed6878', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779140000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779140000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779140000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779140000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779200000, 'accessEnded', 'operator', '', 'root', 'in place of no end date', ''),
('9dfcc197-0357-4a67-b472-33be9feaaa70', 1814779200000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779200000, 'idmTold', 'workflow', '', '', 'guest.expired', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779200000, 'accountChanged', 'workflow', '', '', 'disable', ''),
('af98005e-5314-4f8e-b67d-fec11cc405dd', 1814779200000, 'mailSent', 'workflow', '', '', 'accessEnded to the guest', ''),
('9dfcc197-0357-4a67-b472-33be9feaaa70', 1814779200000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('9dfcc197-0357-4a67-b472-33be9feaaa70', 1814779200000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('9dfcc197-0357-4a67-b472-33be9feaaa70', 1814779260000, 'setUpOffered', 'idm', '', 'default', '', ''),
('1fe0d727-1d6f-4d7a-a1c5-d80fba7c074c', 1814779260000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('1fe0d727-1d6f-4d7a-a1c5-d80fba7c074c', 1814779260000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('1fe0d727-1d6f-4d7a-a1c5-d80fba7c074c', 1814779260000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('0a08b432-e7c8-4d96-ba12-4ef35c7adb47', 1814779320000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', '');
INSERT INTO outbox (invitation_id, signal, bulk, created_at, claimed_until) VALUES
('0a08b432-e7c8-4d96-ba12-4ef35c7adb47', 'invited', FALSE, 1814779320000, 0);
INSERT INTO delegations (user_id, user_name, sealed, live, expires_at) VALUES
('b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'bUZvCoflTTkrw-HPK_ohi8Ivt2_W25dRd1o1A_cvPhdcBumQD6wKYshO4JHz_A7owvUrlNO-VXRDmh_19HiH8HXr_CbHumK_VRzAR0I68uHwAhb8Thg-gvQ4ec1CueavOXiEFQXCbvqC3Q', TRUE, 1819963200000);
INSERT INTO coverage (source, complete_since, complete_until, position) VALUES
('idm:default', 0, 1814778360000, 0);
INSERT INTO site (name, value) VALUES
('key', '0067a8ead790');
