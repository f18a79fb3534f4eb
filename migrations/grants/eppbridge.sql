-- eppbridge manages registry objects. It reads nothing in the identity schema.

GRANT USAGE ON SCHEMA registry, outbox TO :"role";
GRANT SELECT ON registry.registrar, registry.registrar_login, registry.link, registry.contact_standing, registry.parameter TO :"role";
GRANT SELECT, INSERT, UPDATE, DELETE ON registry.object, registry.contact, registry.domain, registry.nsset, registry.nameserver,
    registry.keyset, registry.object_contact, registry.poll_message, registry.throttle TO :"role";
GRANT SELECT ON registry.poll_count TO :"role";
GRANT UPDATE (password_hash) ON registry.registrar_login TO :"role";
GRANT INSERT ON audit.change, outbox.message TO :"role";

-- It keeps the link to another registry, whose registrars it learns of as it reads contacts.
GRANT SELECT, INSERT, UPDATE, DELETE ON registry.upstream_binding, registry.upstream_intent, registry.upstream_message,
    registry.upstream_difference, registry.upstream_link TO :"role";
GRANT SELECT (id, email) ON registry.owner_channels TO :"role";
GRANT INSERT (handle, key, organization) ON registry.registrar TO :"role";
GRANT INSERT (registrar_id) ON registry.registrar_login TO :"role";
