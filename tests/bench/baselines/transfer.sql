-- The statements of a transfer over EPP. They move the identities' contacts, which the real transfers leave alone.
\set n random(0, :identities - 1)
BEGIN;
SELECT 1 FROM registry.registrar_login WHERE registrar_id = 3 AND certificates[1] = ANY (certificates) AND NOT suspended;
SELECT id, handle, registrar_id AS loser, authinfo, locks FROM registry.object WHERE key = 'c' || :n AND kind = 'contact' FOR NO KEY UPDATE \gset
UPDATE registry.object SET registrar_id = registrar_id % 3 + 1, authinfo = :authinfo, transferred_at = now(), transferred_from = registrar_id WHERE id = :id;
INSERT INTO registry.poll_message (registrar_id, queued_at, event)
VALUES (:loser, now(), '{"event": "transferred", "name": {"kind": "contact", "handle": "c123456"}, "to": "REG-B"}');
SELECT notify_email FROM registry.contact
WHERE id = ANY (ARRAY(SELECT target_id FROM registry.link WHERE object_id = :id::bigint) || :id::bigint) AND notify_email IS NOT NULL;
INSERT INTO audit.change (at, actor, kind, key, action, details) VALUES (now(), 'REG-B', 'contact', :handle, 'transfer', '{"from_id": 2, "to": "REG-B"}');
INSERT INTO audit.request VALUES (:n, now(), 'epp', '127.0.0.1', 'REG-B', 'contact transfer', '{"svTRID": "0123456789abcdef", "id": "c123456"}', 'ok');
COMMIT;
