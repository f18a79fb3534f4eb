-- smimed compares signers with contacts, and can do one thing to an identity: validate it.

GRANT USAGE ON SCHEMA registry, identity, intake, trust, outbox TO :"role";
GRANT SELECT (id, kind, handle, key) ON registry.object TO :"role";
-- PostgreSQL asks for an UPDATE privilege of whoever locks a row.
GRANT SELECT, UPDATE (described_at) ON registry.contact TO :"role";
GRANT SELECT (id, contact_id) ON identity.account TO :"role";
GRANT SELECT ON identity.validation_code, trust.anchor TO :"role";
GRANT SELECT, INSERT, UPDATE ON identity.validation, intake.message, trust.crl, registry.throttle TO :"role";
GRANT INSERT ON audit.change, outbox.message TO :"role";
GRANT SELECT ON registry.parameter, registry.link TO :"role";
GRANT SELECT, UPDATE (state) ON registry.public_request TO :"role";
GRANT SELECT (id, email) ON registry.owner_channels TO :"role";
