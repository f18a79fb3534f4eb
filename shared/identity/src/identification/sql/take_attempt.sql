-- Deletes the attempt that a ticket belongs to. Returns its application, and whether the contact
-- has changed since the attempt began.
--
-- $1  the ticket's hash
DELETE FROM identity.attempt
WHERE ticket_hash = $1
RETURNING
    application AS "application: Json<Application>",
    version IS DISTINCT FROM (SELECT version FROM registry.contact_version WHERE id = contact_id)
        AS "has_changed!"
