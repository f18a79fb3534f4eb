-- Finds in which roles other objects refer to a contact.
--
-- $1  the contact's key

WITH
    contact AS (SELECT id FROM published.name WHERE key = $1 AND kind = 'contact'),
    -- The kind of each object that lists the contact as administrative or technical.
    listing AS NOT MATERIALIZED (
        SELECT (SELECT kind FROM published.name WHERE id = object_id) AS kind
        FROM published.object_contact
        WHERE contact_id = (TABLE contact)
    )
SELECT
    EXISTS (SELECT FROM published.domain_reference WHERE registrant_id = (TABLE contact)) AS "is_registrant!",
    EXISTS (SELECT FROM listing WHERE kind = 'domain') AS "is_admin!",
    EXISTS (SELECT FROM listing WHERE kind <> 'domain') AS "is_tech!"
