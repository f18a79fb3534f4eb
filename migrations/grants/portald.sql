-- portald creates identities and acts for their owners. It cannot touch domains, registrars or providers.

GRANT USAGE ON SCHEMA registry, identity, outbox, intake, trust TO :"role";
GRANT SELECT ON registry.registrar, registry.link, registry.domain, registry.contact_standing, registry.contact_version,
    identity.contract, trust.anchor, audit.sign_in TO :"role";
GRANT SELECT, INSERT, UPDATE ON registry.object, registry.contact, registry.throttle, identity.credential, identity.profile,
    identity.validation, identity.validation_code, identity.used_channel, identity.channel, identity.callback TO :"role";
GRANT SELECT, INSERT, UPDATE, DELETE ON identity.account, identity.attempt, identity.portal_session, identity.known_provider,
    identity.provider_group, identity.group_member, outbox.block TO :"role";
GRANT SELECT, DELETE ON identity.session TO :"role";
GRANT SELECT, INSERT, UPDATE, DELETE ON identity.takeover TO :"role";
GRANT SELECT, DELETE ON identity.factor_reset TO :"role";
GRANT SELECT, UPDATE ON outbox.sms_count TO :"role";
GRANT SELECT (code_account), UPDATE (code_account, code_browser) ON identity.pending_sign_in TO :"role";
GRANT UPDATE (confirmed_at) ON audit.sign_in TO :"role";
GRANT SELECT, DELETE ON identity.passkey TO :"role";
GRANT SELECT, UPDATE (items), DELETE ON identity.token_grant TO :"role";
GRANT SELECT, INSERT ON trust.crl TO :"role";
GRANT SELECT (id, handle, outcome, reason, received_at) ON intake.message TO :"role";
GRANT INSERT ON registry.poll_message, identity.used_handle, audit.change, outbox.message TO :"role";

-- The public pages.
GRANT USAGE ON SCHEMA published TO :"role";
GRANT SELECT ON ALL TABLES IN SCHEMA published TO :"role";
GRANT SELECT ON registry.parameter, registry.head_count, registry.daily_count TO :"role";
GRANT SELECT (id, realm, name, url, logo, active) ON identity.provider TO :"role";
GRANT SELECT (id, metadata, provider_id, sector, created_at, expires_at) ON identity.client TO :"role";
GRANT SELECT, INSERT ON registry.public_request TO :"role";

-- Beside another registry.
GRANT SELECT ON registry.owner_channels, registry.upstream_difference TO :"role";
GRANT SELECT, UPDATE (compare_at, is_secured) ON registry.upstream_binding TO :"role";
GRANT SELECT, INSERT ON registry.upstream_intent TO :"role";

-- It queues an uploaded signed file for smimed.
GRANT INSERT (received_at, address, sender, raw, outcome, next_try_at, handle) ON intake.message TO :"role";
