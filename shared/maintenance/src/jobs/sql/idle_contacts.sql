-- Looks through one page of contacts, and returns the handles of the idle ones. Also returns the
-- page's last id, which is null when no contacts are left.
--
-- $1  the id after which the page starts
-- $2  the number of contacts in a page
-- $3  the time of the run
-- $4  the months after which an unused, unchanged contact is idle
-- $5  the registry's time zone
-- $6  whether Matrika runs beside another registry, whose contacts are never idle here

-- The next contacts by id, idle or not, so that each query does a bounded amount of work.
WITH page AS (
    SELECT id, described_at FROM registry.contact WHERE id > $1 ORDER BY id LIMIT $2
)
SELECT (SELECT max(id) FROM page) AS last_id,
       ARRAY(
           SELECT handle
           FROM page
           JOIN registry.object o USING (id)
           -- A contact is in use if an object links to it, if it is an identity, if it belongs to a
           -- relying party, or if a one-time password is on its way to it.
           WHERE NOT EXISTS (SELECT FROM registry.link WHERE target_id = o.id)
             AND NOT EXISTS (SELECT FROM identity.account WHERE contact_id = o.id)
             AND NOT EXISTS (SELECT FROM identity.provider WHERE contact_id = o.id)
             AND NOT EXISTS (
                 SELECT FROM identity.attempt WHERE contact_id = o.id AND expires_at > $3
             )
             AND NOT ($6 AND (
                 o.registrar_id <> (SELECT id FROM registry.registrar WHERE built_in)
                 OR EXISTS (SELECT FROM registry.upstream_binding WHERE contact_id = o.id AND loss IS NULL)
             ))
             -- An import counts as a change, and so does the loss of a link.
             AND registry.months_after(
                 greatest(created_at, updated_at, transferred_at, described_at,
                          (SELECT max(at) FROM registry.unlinking WHERE contact_id = o.id)),
                 $4, $5
             ) <= $3
       ) AS "handles!: Vec<Handle>"
