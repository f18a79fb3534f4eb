-- Loads the changes and sign-ins of one contact, for an export to an authority. A handle can be
-- registered again after a deletion, so several contacts may have held it in turn.
--
-- $1  the handle's key
-- $2  the id of the contact that has the handle now, or null
-- $3  a time at which the wanted contact held the handle, or null for its latest holder
WITH
-- The changes to the wanted contact.
own AS (
    SELECT * FROM audit.contact_changes($1, coalesce($3::timestamptz, 'infinity'))
),
-- One row with no columns if the wanted contact is the handle's latest holder, and else no row.
latest AS (
    SELECT
    FROM (SELECT) one
    WHERE NOT EXISTS (TABLE own EXCEPT SELECT * FROM audit.contact_changes($1))
)
SELECT EXISTS (TABLE latest) AS "is_latest!",
       ARRAY(SELECT to_jsonb(own) - '{id,kind,key}'::text[] FROM own ORDER BY id) AS "changes!",
       ARRAY(
           SELECT to_jsonb(s) - '{nonce,provider_id}'::text[]
           FROM audit.sign_in s
           WHERE account_id IN (
               -- Every account that the contact's history mentions, and its present one.
               SELECT (details ->> 'account')::bigint FROM own WHERE action = 'identify'
               UNION
               SELECT id FROM identity.account, latest WHERE contact_id = $2
           )
           ORDER BY at
       ) AS "sign_ins!"
