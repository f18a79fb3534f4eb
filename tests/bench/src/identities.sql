-- Makes identities of the imported contacts that the identity registrar holds. Identification itself needs people.

CREATE TEMP TABLE new AS
    WITH added AS (
        INSERT INTO identity.account (contact_id, tag, handle_reused, identified_at, active_at)
        SELECT id, left(md5(key), 16), false, now(), now() FROM registry.object
        WHERE key ~ '^c\d+$' AND registrar_id = (SELECT id FROM registry.registrar WHERE built_in)
        RETURNING id, contact_id
    )
    SELECT added.id, key FROM added JOIN registry.object o ON o.id = contact_id;

INSERT INTO identity.used_handle SELECT key FROM new;
INSERT INTO identity.profile (account_id, nickname, birth_date) SELECT id, key, '1990-04-17' FROM new;

INSERT INTO identity.credential (account_id, password_hash)
SELECT id, (SELECT password_hash FROM identity.credential JOIN identity.validation USING (account_id)) FROM new;

INSERT INTO identity.known_provider (account_id, realm, rules, trusted, knows_identifier)
SELECT id, ':realm', '{"name": true, "email": true}', true, true FROM new;

INSERT INTO identity.session (token_hash, account_id, methods, address, authenticated_at, expires_at)
SELECT sha256(lpad(substr(key, 2), 32, '0')::bytea), id, '{password}', '127.0.0.1', now(), now() + interval '12 hours' FROM new;
