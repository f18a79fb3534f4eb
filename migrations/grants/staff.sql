-- The staff's pages. They read no person's credentials, sessions or rules, and of a profile only the date of birth.

GRANT USAGE ON SCHEMA staff, registry, identity, outbox, intake TO :"role";
GRANT SELECT, INSERT, UPDATE, DELETE ON staff.member, staff.session, registry.parameter TO :"role";
GRANT SELECT, INSERT ON staff.document, audit.change TO :"role";
GRANT SELECT ON registry.link, registry.contact_standing, identity.account, identity.validation_code,
    audit.sign_in, audit.request TO :"role";
GRANT SELECT (account_id, birth_date) ON identity.profile TO :"role";
GRANT SELECT (id, metadata, provider_id, sector, created_at, expires_at), DELETE ON identity.client TO :"role";
GRANT SELECT (contact_id), DELETE ON identity.attempt TO :"role";
GRANT SELECT, UPDATE ON registry.object, registry.public_request, intake.message TO :"role";
GRANT SELECT, INSERT, UPDATE ON registry.contact, registry.registrar, registry.registrar_login, registry.throttle,
    identity.provider, identity.validation TO :"role";
GRANT SELECT (id, registrant_id) ON registry.domain TO :"role";
GRANT INSERT ON registry.poll_message, outbox.message TO :"role";
GRANT SELECT (id, channel, recipient, kind, queued_at, tries, next_try_at, sent_at, last_error), UPDATE (next_try_at, tries)
    ON outbox.message TO :"role";
GRANT SELECT, DELETE ON outbox.letter TO :"role";

-- They help people: they suspend and end identities, and order resets.
GRANT SELECT ON identity.method_summary, identity.attempt_summary TO :"role";
GRANT SELECT (account_id), UPDATE (suspended_at) ON identity.credential TO :"role";
GRANT SELECT (account_id), DELETE ON identity.session, identity.token_grant TO :"role";
GRANT SELECT (contact_id), DELETE ON identity.takeover TO :"role";
GRANT SELECT (account_id, due_at), INSERT, DELETE ON identity.factor_reset TO :"role";
GRANT DELETE ON identity.account TO :"role";

-- They watch the link to another registry.
GRANT SELECT ON registry.owner_channels, registry.upstream_link, registry.upstream_message, registry.upstream_difference TO :"role";
GRANT SELECT, UPDATE (compare_at, is_secured) ON registry.upstream_binding TO :"role";
GRANT SELECT, INSERT, UPDATE ON registry.upstream_intent TO :"role";
