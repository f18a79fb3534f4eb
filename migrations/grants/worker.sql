-- The worker sends the outbox and sweeps away what has expired.

GRANT USAGE ON SCHEMA registry, identity, outbox TO :"role";
GRANT SELECT, UPDATE, DELETE ON outbox.message TO :"role";
GRANT SELECT, DELETE ON registry.throttle TO :"role";
GRANT SELECT (token_hash, expires_at), DELETE ON identity.session, identity.pending_sign_in TO :"role";
GRANT USAGE ON SCHEMA intake TO :"role";
GRANT SELECT (id, outcome, decided_at), DELETE ON intake.message TO :"role";
GRANT SELECT (key, expires_at), DELETE ON identity.attempt TO :"role";
GRANT SELECT, DELETE ON identity.used_channel TO :"role";

-- It tells sites of the identities that they sent to us.
GRANT SELECT, UPDATE, DELETE ON identity.callback TO :"role";
GRANT SELECT ON identity.account, identity.contract, registry.contact_standing TO :"role";
GRANT SELECT (id, handle) ON registry.object TO :"role";
