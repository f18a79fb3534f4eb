-- Reads every registrar and object as the JSON that an import takes, with each object's encrypted
-- authinfo beside it. The order puts everything after what it refers to. An empty field is written
-- too, so that importing the entry empties that field.

SELECT kind AS "kind!", handle AS "handle!", authinfo, authinfo_set_at, entry AS "entry!"
FROM (
    SELECT
        0 AS rank,
        key,
        'registrar' AS kind,
        handle,
        NULL::bytea AS authinfo,
        NULL::timestamptz AS authinfo_set_at,
        jsonb_build_object('type', 'registrar')
            || (to_jsonb(r) - '{id,key,built_in}'::text[]) AS entry
    FROM registry.registrar r

    UNION ALL

    SELECT
        array_position('{contact,nsset,keyset,domain}', o.kind),
        o.key,
        o.kind,
        o.handle,
        o.authinfo,
        o.authinfo_set_at,
        -- The fields that every kind of object has.
        jsonb_build_object(
            'type', o.kind,
            CASE o.kind WHEN 'domain' THEN 'name' ELSE 'handle' END, o.handle,
            'registrar', sponsor.handle,
            -- An identity's transfer lock is left out, because the identity is not exported.
            'locks', ARRAY(
                SELECT lock
                FROM unnest(o.locks) lock
                WHERE lock <> 'transfer' OR a.id IS NULL
                ORDER BY 1
            ),
            'created_by', creator.handle,
            'created_at', o.created_at,
            'updated_by', updater.handle,
            'updated_at', o.updated_at,
            'transferred_from', loser.handle,
            'transferred_at', o.transferred_at
        )
        -- The fields of its own kind.
        || CASE o.kind
            -- A contact's disclosure flags are exported as what whois shows of it.
            WHEN 'contact' THEN (
                SELECT to_jsonb(c) - '{id,described_at}'::text[]
                    || jsonb_build_object('disclosed', s.public)
                FROM registry.contact c
                JOIN registry.contact_standing s USING (id)
                WHERE c.id = o.id
            )
            WHEN 'nsset' THEN (
                SELECT jsonb_build_object(
                    'report_level', report_level,
                    'techs', l.handles,
                    'nameservers', ARRAY(
                        SELECT to_jsonb(s) - 'nsset_id'
                        FROM registry.nameserver s
                        WHERE nsset_id = o.id
                        ORDER BY name
                    )
                )
                FROM registry.nsset n
                WHERE n.id = o.id
            )
            WHEN 'keyset' THEN (
                SELECT jsonb_build_object('dnskeys', dnskeys, 'techs', l.handles)
                FROM registry.keyset k
                WHERE k.id = o.id
            )
            ELSE (
                SELECT jsonb_build_object(
                    'expires_on', expires_on,
                    'admins', l.handles,
                    'registrant', (SELECT handle FROM registry.object WHERE id = registrant_id),
                    'nsset', (SELECT handle FROM registry.object WHERE id = nsset_id),
                    'keyset', (SELECT handle FROM registry.object WHERE id = keyset_id)
                )
                FROM registry.domain d
                WHERE d.id = o.id
            )
        END
    FROM registry.object o
    JOIN registry.registrar sponsor ON sponsor.id = o.registrar_id
    JOIN registry.registrar creator ON creator.id = o.created_by
    LEFT JOIN registry.registrar updater ON updater.id = o.updated_by
    LEFT JOIN registry.registrar loser ON loser.id = o.transferred_from
    LEFT JOIN identity.account a ON a.contact_id = o.id,
    -- The handles of the object's administrative or technical contacts.
    LATERAL (
        SELECT ARRAY(
            SELECT c.handle
            FROM registry.object_contact
            JOIN registry.object c ON c.id = contact_id
            WHERE object_id = o.id
            ORDER BY c.key
        ) AS handles
    ) l
) entries
ORDER BY rank, key COLLATE "C"
