-- The worker sends the outbox and keeps the deadlines. It reads no credential and no profile.

GRANT USAGE ON SCHEMA registry, identity, outbox, intake, staff TO :"role";
GRANT SELECT, INSERT, UPDATE, DELETE ON outbox.message, registry.throttle TO :"role";
GRANT INSERT ON outbox.letter, registry.poll_message TO :"role";
GRANT SELECT ON registry.parameter, registry.registrar, registry.contact, registry.link, registry.contact_standing,
    registry.unlinking, registry.head_count, identity.activity, identity.contract TO :"role";
GRANT UPDATE (disclosed) ON registry.contact TO :"role";
GRANT SELECT (id, realm, contact_id) ON identity.provider TO :"role";
GRANT SELECT (id, metadata, provider_id, sector, created_at, expires_at) ON identity.client TO :"role";
GRANT SELECT, UPDATE, DELETE ON registry.object, registry.public_request, identity.account, identity.callback TO :"role";
GRANT SELECT, INSERT, UPDATE ON registry.daily_count TO :"role";

GRANT SELECT (token_hash, expires_at), DELETE ON identity.session, identity.pending_sign_in, staff.session TO :"role";
GRANT SELECT (key, contact_id, expires_at), DELETE ON identity.attempt TO :"role";
GRANT SELECT (account_id, issued_at), DELETE ON identity.validation_code TO :"role";
GRANT SELECT, DELETE ON identity.used_channel TO :"role";
GRANT SELECT (id, outcome, decided_at), DELETE ON intake.message TO :"role";
GRANT SELECT (nonce, at, account_id), DELETE ON audit.sign_in TO :"role";
GRANT INSERT, SELECT (key, kind, id, at), DELETE ON audit.change TO :"role";
GRANT EXECUTE ON FUNCTION audit.close_months TO :"role";
GRANT SELECT (id, expires_at), DELETE ON identity.token_grant, identity.client TO :"role";
GRANT SELECT (registrar_id, id, queued_at), DELETE ON registry.poll_message TO :"role";
GRANT SELECT, INSERT, UPDATE ON audit.job_run TO :"role";

-- It measures the queues and the revocation lists.
GRANT USAGE ON SCHEMA trust TO :"role";
GRANT SELECT (this_update, next_update) ON trust.crl TO :"role";
GRANT SELECT (id) ON outbox.letter TO :"role";
GRANT SELECT (received_at, next_try_at) ON intake.message TO :"role";
GRANT SELECT (tries, due_at) ON identity.logout TO :"role";
GRANT SELECT ON outbox.sms_count TO :"role";

-- It resets second factors when their time has come.
GRANT SELECT (account_id, due_at), DELETE ON identity.factor_reset TO :"role";
GRANT SELECT (account_id), DELETE ON identity.passkey, identity.session TO :"role";
GRANT SELECT (account_id), UPDATE (certificate, otp_phone, app_seed, recovery_codes, has_unsaved_codes, needs_two_factors)
    ON identity.credential TO :"role";

-- It ends unused identities beside another registry too, and clears out what that link has left.
GRANT SELECT ON registry.owner_channels TO :"role";
GRANT SELECT, UPDATE (is_secured) ON registry.upstream_binding TO :"role";
GRANT SELECT, INSERT, DELETE ON registry.upstream_intent, registry.upstream_message, registry.upstream_difference TO :"role";

-- It keeps the trusted authorities equal to the trusted lists.
GRANT SELECT, INSERT, UPDATE, DELETE ON trust.anchor, trust.list TO :"role";
GRANT SELECT (issuer), DELETE ON trust.crl TO :"role";
