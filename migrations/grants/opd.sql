-- opd checks credentials and reads what it may release. It changes no contact and sees no authinfo.

GRANT USAGE ON SCHEMA registry, identity TO :"role";
GRANT SELECT (id, kind, handle, key) ON registry.object TO :"role";
GRANT SELECT ON registry.contact, registry.parameter, identity.account, identity.credential, identity.profile, identity.validation,
    identity.contract, identity.provider_group, identity.group_member TO :"role";
GRANT SELECT, INSERT, UPDATE ON registry.throttle, identity.known_provider, identity.pending_sign_in TO :"role";
GRANT SELECT, INSERT, DELETE ON identity.session TO :"role";
GRANT INSERT, SELECT (nonce, at, account_id, confirmed_at), UPDATE (confirmed_at, provider_address) ON audit.sign_in TO :"role";

-- It sends one-time passwords, and takes a new identity's first password.
GRANT USAGE ON SCHEMA outbox TO :"role";
GRANT INSERT ON outbox.message, audit.change TO :"role";
GRANT SELECT (id, email) ON registry.owner_channels TO :"role";
GRANT SELECT, UPDATE ON outbox.sms_count TO :"role";
GRANT SELECT (key, contact_id, password_hash, guesses, expires_at), UPDATE (guesses, ticket_hash, ticket_until), DELETE
    ON identity.attempt TO :"role";

-- Second factors, passkeys and OpenID Connect.
GRANT UPDATE ON identity.session TO :"role";
GRANT SELECT (session_id), DELETE ON identity.portal_session TO :"role";
GRANT UPDATE (app_step, recovery_codes) ON identity.credential TO :"role";
GRANT SELECT (id, realm, certificate) ON identity.provider TO :"role";
GRANT SELECT, INSERT, UPDATE ON identity.passkey, identity.session_client TO :"role";
GRANT SELECT, INSERT, UPDATE, DELETE ON identity.client, identity.token_grant, identity.logout, identity.signing_key TO :"role";

-- It finds every row by a key. A plan that was made while a table was empty would go on reading all of it.
ALTER ROLE :"role" SET enable_seqscan = off;
ALTER ROLE :"role" SET plan_cache_mode = force_generic_plan;
