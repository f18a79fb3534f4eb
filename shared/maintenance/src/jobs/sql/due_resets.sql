-- Finds one page of the identities whose reset of second factors is due.
--
-- $1  the account's id after which the page starts
-- $2  the number of rows in a page
-- $3  the current time
SELECT coalesce(array_agg(handle), '{}') AS "handles!: Vec<Handle>", max(account_id) AS last_id
FROM (
    SELECT r.account_id, o.handle
    FROM identity.factor_reset r
    JOIN identity.account a ON a.id = r.account_id
    JOIN registry.object o ON o.id = a.contact_id
    WHERE r.account_id > $1 AND r.due_at <= $3
    ORDER BY r.account_id
    LIMIT $2
) due
