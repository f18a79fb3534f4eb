-- Loads a person's groups, and their known relying parties with the groups that each is in.
--
-- $1  the account's id
SELECT json_build_object(
    'groups', ARRAY(
        SELECT to_json(g)
        FROM identity.provider_group g
        WHERE account_id = $1
        ORDER BY name
    ),
    'providers', ARRAY(
        SELECT to_jsonb(k) || jsonb_build_object('groups', ARRAY(
            SELECT group_name
            FROM identity.group_member
            WHERE account_id = $1 AND realm = k.realm
            ORDER BY group_name
        ))
        FROM identity.known_provider k
        WHERE account_id = $1
        ORDER BY realm
    )
) AS "access!: Json<SavedRules>"
