-- Loads, for each lookup in a batch, a user's account, session, data and rules for one realm.
-- A lookup that finds no user gives no row.
--
-- $1  a JSON array of `SnapshotLookup`. Each has either `token_hash` and `now`, or `account_id`.
SELECT lookup.ordinality AS "position!", found.*
FROM ROWS FROM (
    jsonb_to_recordset($1)
        AS (token_hash text, now timestamptz, account_id bigint, realm text, with_picture boolean)
) WITH ORDINALITY lookup,
LATERAL (
    SELECT
        a.id AS "id!",
        a.tag AS "tag!",
        a.handle_reused AS "handle_reused!",
        a.proved_phone AS "proved_phone?",
        'email' = ANY (a.unproved) AS "is_email_unproved!",
        s.id AS "session_id?",
        s.methods AS "methods?",
        s.authenticated_at AS "authenticated_at?",
        (SELECT handle FROM registry.object WHERE id = a.contact_id) AS "handle!: Handle",
        (SELECT to_json(c) FROM registry.contact c WHERE id = a.contact_id)
            AS "contact!: Json<ContactData>",

        -- One column for each field of `Profile`.
        p.nickname AS "nickname?",
        p.birth_date AS "birth_date?",
        p.addresses AS "addresses!: Json<Addresses>",
        p.phones AS "phones!: Json<Phones>",
        p.im_accounts AS "im_accounts!: Json<ImAccounts>",
        p.urls AS "urls!: Json<Urls>",
        p.emails AS "emails!",

        CASE WHEN with_picture THEN p.picture END AS picture,
        (SELECT to_json(v) FROM identity.validation v WHERE account_id = a.id)
            AS "validation: Json<Validation>",

        -- The user's own rules for the realm, and those of each group that they have put it in.
        (
            SELECT json_build_object(
                'own', k.rules,
                'trusted', k.trusted,
                'knows_identifier', k.knows_identifier,
                'groups', ARRAY(
                    SELECT g.rules
                    FROM identity.group_member m
                    JOIN identity.provider_group g
                        ON (g.account_id, g.name) = (m.account_id, m.group_name)
                    WHERE (m.account_id, m.realm) = (k.account_id, k.realm)
                )
            )
            FROM identity.known_provider k
            WHERE k.account_id = a.id AND k.realm = lookup.realm
        ) AS "rules: Json<Rules>",
        (SELECT to_json(c) FROM identity.contract c WHERE realm = lookup.realm)
            AS "contract: Json<Contract>"
    -- The one empty row lets the join go on when the lookup is by account and has no session.
    FROM (SELECT) one
    LEFT JOIN identity.session s
        ON s.token_hash = decode(lookup.token_hash, 'hex') AND s.expires_at > lookup.now
    JOIN identity.account a ON a.id = coalesce(s.account_id, lookup.account_id)
    JOIN identity.profile p ON p.account_id = a.id
    -- The limit keeps the planner from merging this subquery into the outer join, so each lookup
    -- stays a probe by index.
    LIMIT 1
) found
