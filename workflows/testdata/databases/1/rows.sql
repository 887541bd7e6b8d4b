INSERT INTO invitations (created_at, accepted_at, last_sign_in, expires_at, inviter_id_key, sponsor_id_key, inviter_username_key, inviter_mail_key, attention, settled, regular, merged_into, state, status, search, id, inviter_marks, inviter_order, address, display_name, inviter_name, sponsor_name, inviter_id, sponsor_id, inviter_username, inviter_mail, inviter_language, sponsor_username, sponsor_mail, sponsor_language, user_id, user_name, linked, welcomed, task, left_to_idm, stuck, confirmed, missing_since, redeemed_at, clock_start, warned_for, delete_at, hold, undeliverable, erase, erased, message_seq, send_mail, language, redirect_url, cc_name, cc_mail, message) VALUES
(1803891600000, 0, 0, 1806483600000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '', 'expired', 'Error', 'expired@example.com
zoë o''brien', 'dfbb86ad-09a8-405f-b3ff-3741ddb5f579', ',1n65mhf265ae7.', 'alan turing', 'expired@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, FALSE, FALSE, 0, 0, 1803891600000, 1806483600000, 0, '', '', FALSE, FALSE, 5, TRUE, 'fr', '', '', '', 'Two
lines'),
(1803891660000, 1803891720000, 0, 1814259720000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'inactive', 'Completed', 'inactive@example.com
zoë o''brien', 'f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', ',1n65mhf265ae7.', 'alan turing', 'inactive@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', 'e437dd8e-d4bb-44c7-8484-140615ce8333', 'inactive', TRUE, TRUE, '', FALSE, FALSE, TRUE, 0, 0, 1803891720000, 1814259720000, 0, '', '', FALSE, FALSE, 8, TRUE, 'fr', '', '', '', 'Two
lines'),
(1814691780000, 1814691840000, 1814778360000, 1825146360000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'active', 'Completed', 'active@example.com
zoë o''brien', 'bf188b73-4d36-4329-aa85-83dda11079ba', ',1n65mhf265ae7.,14lx9vt0gc0tb.', 'alan turing', 'active@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', 'ef358af6-c5f6-46df-bd9b-c02fb6c69f44', 'active', TRUE, TRUE, '', FALSE, FALSE, FALSE, 0, 0, 1814691840000, 0, 0, '', '', FALSE, FALSE, 6, TRUE, 'fr', '', '', '', 'Two
lines'),
(1814691900000, 1814691960000, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, 'bf188b73-4d36-4329-aa85-83dda11079ba', 'deleted', 'Completed', 'merged@example.com
zoë o''brien', 'da11b78e-e4be-48f8-8b05-543bf00fcd98', ',1n65mhf265ae7.', 'alan turing', 'merged@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, FALSE, FALSE, 0, 0, 1814691960000, 0, 0, '', '', FALSE, FALSE, 2, TRUE, 'fr', '', '', '', 'Two
lines'),
(1814778360000, 1814778420000, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'deactivated', 'Completed', 'deactivated@example.com
zoë o''brien', 'c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', ',1n65mhf265ae7.', 'alan turing', 'deactivated@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '177d5756-197c-439b-9ad7-f3c334e26f67', 'deactivated', TRUE, TRUE, '', FALSE, FALSE, TRUE, 0, 0, 1814778420000, 0, 0, '', '', FALSE, FALSE, 6, TRUE, 'fr', '', '', '', 'Two
lines'),
(1814778480000, 1814778540000, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, TRUE, '', 'member', 'Completed', 'member@example.com
zoë o''brien', 'd54d64b8-941e-4a65-973f-3a8ea5814263', ',1n65mhf265ae7.', 'alan turing', 'member@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', 'ba2bb7d4-106c-4d37-8204-e634ad80fa03', 'member', TRUE, TRUE, '', FALSE, FALSE, TRUE, 0, 0, 1814778540000, 0, 0, '', '', FALSE, FALSE, 6, TRUE, 'fr', '', '', '', 'Two
lines'),
(1814778600000, 1814778660000, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '', 'deleted', 'Completed', 'deleted@example.com
zoë o''brien', '2b84415b-9a9c-41e0-8894-93fd4b735b78', ',1n65mhf265ae7.', 'alan turing', 'deleted@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '986a5da5-9739-49d1-abcc-681922d97a93', 'deleted', TRUE, TRUE, '', FALSE, FALSE, TRUE, 0, 0, 1814778660000, 0, 0, '', '', FALSE, FALSE, 6, TRUE, 'fr', '', '', '', 'Two
lines'),
(1814778720000, 1814778780000, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '', 'deleted', 'Completed', '', '4832311b-050f-490a-af0e-6a374e636917', ',1n65mhf265ae7.', 'alan turing', '', '', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, FALSE, FALSE, 0, 0, 1814778780000, 0, 0, '', '', TRUE, TRUE, 6, TRUE, 'fr', '', '', '', ''),
(1814778840000, 0, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '', 'rejected', 'Error', 'rejected@example.com
zoë o''brien', 'c2d18a25-1693-452f-a256-869c11da7024', ',1n65mhf265ae7.', 'alan turing', 'rejected@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, FALSE, FALSE, 0, 0, 1814778840000, 0, 0, '', '', FALSE, FALSE, 4, TRUE, 'fr', '', '', '', 'Two
lines'),
(1814778900000, 0, 0, 9223372036854775807, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, TRUE, FALSE, '', 'declined', 'Error', 'declined@example.com
zoë o''brien', '765365f5-8be4-4911-84c1-4bae25d19fcc', ',1n65mhf265ae7.', 'alan turing', 'declined@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, FALSE, FALSE, 0, 0, 1814778900000, 0, 0, '', '', FALSE, FALSE, 4, TRUE, 'fr', '', '', '', 'Two
lines'),
(1814778960000, 0, 0, 1817370960000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'pending', 'PendingAcceptance', 'pending@example.com
zoë o''brien', '27ae7bd6-d4c9-452c-8941-5bd10d9a207e', ',1n65mhf265ae7.', 'alan turing', 'pending@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, FALSE, FALSE, 0, 0, 1814778960000, 0, 0, '', '', FALSE, FALSE, 2, TRUE, 'fr', '', '', '', 'Two
lines'),
(1814779020000, 0, 0, 1817371020000, 7788188706509226463, 7788188706509226463, -2647498101004731347, -5410182810011866556, FALSE, FALSE, FALSE, '', 'pending', 'PendingAcceptance', 'unsent@example.com
zoë o''brien', '9f877d24-f038-44b8-b55c-b2e01d2ff378', ',1n65mhf265ae7.', 'alan turing', 'unsent@example.com', 'Zoë O''Brien', 'Alan Turing', 'Alan Turing', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'alan@example.org', 'en', 'alan', 'alan@example.org', 'en', '', '', FALSE, FALSE, '', FALSE, FALSE, FALSE, 0, 0, 1814779020000, 0, 0, '', '', FALSE, FALSE, 2, TRUE, 'fr', '', '', '', 'Two
lines');
INSERT INTO inviters (invitation_id, user_id, position, name, username, mail, language, message) VALUES
('27ae7bd6-d4c9-452c-8941-5bd10d9a207e', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines'),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines'),
('4832311b-050f-490a-af0e-6a374e636917', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', ''),
('765365f5-8be4-4911-84c1-4bae25d19fcc', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines'),
('9f877d24-f038-44b8-b55c-b2e01d2ff378', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines'),
('bf188b73-4d36-4329-aa85-83dda11079ba', '801abee4-dd7f-11ef-a324-83f55a754b62', 1, 'Margaret Hamilton', 'margaret', 'margaret@example.org', 'en', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines'),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines'),
('c2d18a25-1693-452f-a256-869c11da7024', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines'),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines'),
('da11b78e-e4be-48f8-8b05-543bf00fcd98', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines'),
('dfbb86ad-09a8-405f-b3ff-3741ddb5f579', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines'),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 0, 'Alan Turing', 'alan', 'alan@example.org', 'en', 'Two
lines');
INSERT INTO grants (invitation_id, id, position, state, open, unshare, announced, drive_id, item_id, role_id, expires_at, name, kind, inviter_id, inviter_name, error, permission_id, failing_since, created_at) VALUES
('dfbb86ad-09a8-405f-b3ff-3741ddb5f579', '333c5e29-bde5-4f1e-ac23-9dbcad7c955e', 0, 'revoked', FALSE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'the invitation was not accepted', '', 0, 1803891600000),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', '135b8ef0-b86b-4eff-b466-5b418e2ec941', 0, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:949a53b5-d993-491c-8bf8-86faabf4afa7', 0, 1803891660000),
('bf188b73-4d36-4329-aa85-83dda11079ba', '63f8739d-3ad8-4d0b-a230-9f1c33670c1d', 0, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:33b33053-08ae-4136-8320-38147741a7a8', 0, 1814691780000),
('bf188b73-4d36-4329-aa85-83dda11079ba', '8d229f2d-3511-4ac4-bf19-941056310d44', 1, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$83844a3e-1c51-4bc6-a4b2-7087bcd3ac9c', '', 'a8d5fe5e-96e3-418d-825b-534dbdf22b99', 0, 'Apollo', 'space', '801abee4-dd7f-11ef-a324-83f55a754b62', 'Margaret Hamilton', '', 'u:ef358af6-c5f6-46df-bd9b-c02fb6c69f44', 0, 1814691900000),
('bf188b73-4d36-4329-aa85-83dda11079ba', '79a32358-ce2c-49cf-b755-1636d353b84f', 2, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:33b33053-08ae-4136-8320-38147741a7a8', 0, 1814691900000),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', '5045e2c8-4695-46ce-ae37-97de18572e4a', 0, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:c1d19a3f-b059-4eab-b7f5-1d1abadb1342', 0, 1814778360000),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 'ec94309a-24f1-4aaa-8cc4-f85b0095d83d', 0, 'applied', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '8950558e-5967-45e8-9b1c-e9eba13e2542:b1f74ec4-dd7e-11ef-a543-03775734d0f7:e57eb4eb-5b6b-44f5-ad0c-c2c9b04c6eba', 0, 1814778480000),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 'cba3a14b-0359-4afc-ac84-06a0937eb8b1', 0, 'revoked', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '', 0, 1814778600000),
('4832311b-050f-490a-af0e-6a374e636917', '781d0e7c-8837-4291-8fab-a152ba36bf9b', 0, 'revoked', FALSE, FALSE, TRUE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, '', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '', 0, 1814778720000),
('c2d18a25-1693-452f-a256-869c11da7024', '3d29334a-f696-4506-b614-965bb12758b4', 0, 'revoked', FALSE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'the invitation was not accepted', '', 0, 1814778840000),
('765365f5-8be4-4911-84c1-4bae25d19fcc', '061c7fc6-cc66-41a9-acb9-454d4500c4dc', 0, 'revoked', FALSE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'the invitation was not accepted', '', 0, 1814778900000),
('27ae7bd6-d4c9-452c-8941-5bd10d9a207e', 'b41cc70d-9355-469a-861f-469d800dcd59', 0, 'pending', TRUE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '', 0, 1814778960000),
('9f877d24-f038-44b8-b55c-b2e01d2ff378', '275c246f-bc06-40a5-b058-e805cc10188d', 0, 'pending', TRUE, FALSE, FALSE, '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7', '8950558e-5967-45e8-9b1c-e9eba13e2542$b1f74ec4-dd7e-11ef-a543-03775734d0f7!6bb63dcf-1f70-45c8-9729-189715faeb7a', 'b1e2218d-eef8-4d4c-b82d-0f1a1b48f3b5', 0, 'Plans', 'folder', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', '', 0, 1814779020000);
INSERT INTO messages (invitation_id, id, position, mail, event, to_id, to_name, to_username, to_mail, to_language, grant_ids, reason, created_at, last_error) VALUES
('9f877d24-f038-44b8-b55c-b2e01d2ff378', '86c1f2f4-bfb4-4829-84df-3fcabfb667aa', 1, '', 'invitation.created', '', '', '', '', '', '', '', 1814779020000, ''),
('9f877d24-f038-44b8-b55c-b2e01d2ff378', '9caaa674-c5da-4a38-8067-9f9301f97784', 2, 'invitation', '', '', '', '', '', '', '', '', 1814779020000, '');
INSERT INTO events (invitation_id, at, type, actor_kind, actor_id, actor_name, detail, why) VALUES
('dfbb86ad-09a8-405f-b3ff-3741ddb5f579', 1803891600000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('dfbb86ad-09a8-405f-b3ff-3741ddb5f579', 1803891600000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('dfbb86ad-09a8-405f-b3ff-3741ddb5f579', 1803891600000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1803891660000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1803891660000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1803891660000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1803891720000, 'accepted', 'idm', '', 'default', 'account e437dd8e-d4bb-44c7-8484-140615ce8333', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1803891720000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1803891720000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1803891720000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1803891720000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('dfbb86ad-09a8-405f-b3ff-3741ddb5f579', 1805878800000, 'warned', 'workflow', '', '', 'ends 2027-03-31T09:00:00Z', ''),
('dfbb86ad-09a8-405f-b3ff-3741ddb5f579', 1805878800000, 'mailSent', 'workflow', '', '', 'reminder to the guest', ''),
('dfbb86ad-09a8-405f-b3ff-3741ddb5f579', 1806483600000, 'expired', 'workflow', '', '', '', ''),
('dfbb86ad-09a8-405f-b3ff-3741ddb5f579', 1806483600000, 'idmTold', 'workflow', '', '', 'invitation.expired', ''),
('dfbb86ad-09a8-405f-b3ff-3741ddb5f579', 1806483600000, 'mailSent', 'workflow', '', '', 'expired to Alan Turing', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1813050120000, 'warned', 'workflow', '', '', 'ends 2027-06-29T09:02:00Z', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1813050120000, 'mailSent', 'workflow', '', '', 'inactivityWarning to the guest', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1813050120000, 'mailSent', 'workflow', '', '', 'sponsorWarning to Alan Turing', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1814259720000, 'inactive', 'workflow', '', '', 'no sign-in since 2027-03-01T09:02:00Z', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1814259720000, 'idmTold', 'workflow', '', '', 'guest.expired', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1814259720000, 'mailSent', 'workflow', '', '', 'inactive to the guest', ''),
('f511b06b-edd5-4fd3-a1fb-1673b5fc78e6', 1814259720000, 'accountChanged', 'workflow', '', '', 'disable', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691780000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691780000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691780000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691840000, 'accepted', 'idm', '', 'default', 'account ef358af6-c5f6-46df-bd9b-c02fb6c69f44', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691840000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691840000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691840000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691840000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691900000, 'joined', 'user', '801abee4-dd7f-11ef-a324-83f55a754b62', 'Margaret Hamilton', 'sharing Apollo', ''),
('da11b78e-e4be-48f8-8b05-543bf00fcd98', 1814691900000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691900000, 'grantApplied', 'workflow', '', '', 'Apollo, as Margaret Hamilton', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691900000, 'mailSent', 'workflow', '', '', 'shared to the guest', ''),
('da11b78e-e4be-48f8-8b05-543bf00fcd98', 1814691900000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('da11b78e-e4be-48f8-8b05-543bf00fcd98', 1814691900000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('da11b78e-e4be-48f8-8b05-543bf00fcd98', 1814691960000, 'accepted', 'idm', '', 'default', 'account ef358af6-c5f6-46df-bd9b-c02fb6c69f44', ''),
('da11b78e-e4be-48f8-8b05-543bf00fcd98', 1814691960000, 'merged', 'workflow', '', '', 'into bf188b73-4d36-4329-aa85-83dda11079ba', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814691960000, 'merged', 'system', '', '', 'the invitation for merged@example.com names this account', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778360000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814778360000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('bf188b73-4d36-4329-aa85-83dda11079ba', 1814778360000, 'mailSent', 'workflow', '', '', 'shared to the guest', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778360000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778360000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778420000, 'accepted', 'idm', '', 'default', 'account 177d5756-197c-439b-9ad7-f3c334e26f67', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778420000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778420000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778420000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778420000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778480000, 'deactivated', 'operator', '', 'root', '', 'The project is over.'),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778480000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778480000, 'idmTold', 'workflow', '', '', 'guest.deactivated', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778480000, 'mailSent', 'workflow', '', '', 'deactivated to the guest', ''),
('c21ab1eb-d43c-49ee-ae86-4c9fa6e582d9', 1814778480000, 'accountChanged', 'workflow', '', '', 'disable', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778480000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778480000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778540000, 'accepted', 'idm', '', 'default', 'account ba2bb7d4-106c-4d37-8204-e634ad80fa03', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778540000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778540000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778540000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778540000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778600000, 'converted', 'operator', '', 'root', '', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778600000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778600000, 'accountChanged', 'workflow', '', '', 'convert', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778600000, 'idmTold', 'workflow', '', '', 'guest.converted', ''),
('d54d64b8-941e-4a65-973f-3a8ea5814263', 1814778600000, 'mailSent', 'workflow', '', '', 'converted to the guest', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778600000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778600000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778660000, 'accepted', 'idm', '', 'default', 'account 986a5da5-9739-49d1-abcc-681922d97a93', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778660000, 'accountChanged', 'workflow', '', '', 'setUp', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778660000, 'grantApplied', 'workflow', '', '', 'Plans, as Alan Turing', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778660000, 'mailSent', 'workflow', '', '', 'welcome to the guest', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778660000, 'mailSent', 'workflow', '', '', 'accepted to Alan Turing', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778720000, 'deleted', 'operator', '', 'root', 'was active', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778720000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', '', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778720000, 'idmTold', 'workflow', '', '', 'guest.deleted', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778720000, 'mailSent', 'workflow', '', '', 'deleted to the guest', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778720000, 'grantRevoked', 'workflow', '', '', 'Plans', ''),
('2b84415b-9a9c-41e0-8894-93fd4b735b78', 1814778720000, 'accountChanged', 'workflow', '', '', 'remove', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778720000, 'idmTold', 'workflow', '', '', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778720000, 'mailSent', 'workflow', '', '', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778780000, 'accepted', 'idm', '', 'default', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778780000, 'accountChanged', 'workflow', '', '', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778780000, 'grantApplied', 'workflow', '', '', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778780000, 'mailSent', 'workflow', '', '', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778780000, 'mailSent', 'workflow', '', '', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778840000, 'deleted', 'operator', '', 'root', '', ''),
('c2d18a25-1693-452f-a256-869c11da7024', 1814778840000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778840000, 'idmTold', 'workflow', '', '', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778840000, 'grantRevoked', 'workflow', '', '', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778840000, 'mailSent', 'workflow', '', '', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778840000, 'accountChanged', 'workflow', '', '', '', ''),
('4832311b-050f-490a-af0e-6a374e636917', 1814778840000, 'erased', 'workflow', '', '', '', ''),
('c2d18a25-1693-452f-a256-869c11da7024', 1814778840000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('c2d18a25-1693-452f-a256-869c11da7024', 1814778840000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('c2d18a25-1693-452f-a256-869c11da7024', 1814778900000, 'rejected', 'idm', '', 'default', '', 'No contract.'),
('765365f5-8be4-4911-84c1-4bae25d19fcc', 1814778900000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('c2d18a25-1693-452f-a256-869c11da7024', 1814778900000, 'mailSent', 'workflow', '', '', 'rejected to Alan Turing', ''),
('c2d18a25-1693-452f-a256-869c11da7024', 1814778900000, 'mailSent', 'workflow', '', '', 'cancelled to the guest', ''),
('765365f5-8be4-4911-84c1-4bae25d19fcc', 1814778900000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('765365f5-8be4-4911-84c1-4bae25d19fcc', 1814778900000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('765365f5-8be4-4911-84c1-4bae25d19fcc', 1814778960000, 'declined', 'guest', '', '', '', ''),
('27ae7bd6-d4c9-452c-8941-5bd10d9a207e', 1814778960000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', ''),
('765365f5-8be4-4911-84c1-4bae25d19fcc', 1814778960000, 'idmTold', 'workflow', '', '', 'invitation.declined', ''),
('765365f5-8be4-4911-84c1-4bae25d19fcc', 1814778960000, 'mailSent', 'workflow', '', '', 'declined to Alan Turing', ''),
('27ae7bd6-d4c9-452c-8941-5bd10d9a207e', 1814778960000, 'idmTold', 'workflow', '', '', 'invitation.created', ''),
('27ae7bd6-d4c9-452c-8941-5bd10d9a207e', 1814778960000, 'mailSent', 'workflow', '', '', 'invitation to the guest', ''),
('9f877d24-f038-44b8-b55c-b2e01d2ff378', 1814779020000, 'invited', 'user', 'b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'Alan Turing', 'sharing Plans', '');
INSERT INTO outbox (invitation_id, signal, bulk, created_at, claimed_until) VALUES
('9f877d24-f038-44b8-b55c-b2e01d2ff378', 'invited', FALSE, 1814779020000, 0);
INSERT INTO delegations (user_id, user_name, sealed, live, expires_at) VALUES
('b1f74ec4-dd7e-11ef-a543-03775734d0f7', 'alan', 'zH8dPhUSH56v6cES4vK1o8cbOxsPG1IyMIo_Smp7Fk1QQ1AAl38Gn1z7oVLJJzFg9MbXv5PqSHV4IuE0qMDsck2bc-3xm_2DnM8oyXUI13CMfET-Pu0bBuJvNRhb4PTOGf1qcsu3VTwRDw', TRUE, 1819962840000);
INSERT INTO coverage (source, complete_since, complete_until, position) VALUES
('idm:default', 0, 1814778360000, 0);
INSERT INTO site (name, value) VALUES
('key', '0067a8ead790');
