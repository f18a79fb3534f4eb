-- What the public may see. whoisd's role reads these views and nothing else, so the disclosure rules
-- hold whatever the daemon does.

CREATE SCHEMA published;

CREATE VIEW published.registrar AS
    SELECT key, handle, organization, url, phone, address FROM registry.registrar;

CREATE VIEW published.contact AS
    SELECT o.id, o.key, o.handle, l.linked,
        CASE WHEN l.linked AND 'name' = ANY (s.public) THEN c.name END AS name,
        CASE WHEN l.linked AND 'organization' = ANY (s.public) THEN c.organization END AS organization,
        CASE WHEN l.linked AND 'address' = ANY (s.public)
             THEN json_build_object('street', c.street, 'city', c.city, 'region', c.region,
                                    'postal_code', c.postal_code, 'country', c.country) END AS address,
        CASE WHEN l.linked AND 'phone' = ANY (s.public) THEN c.phone END AS phone,
        CASE WHEN l.linked AND 'fax' = ANY (s.public) THEN c.fax END AS fax,
        CASE WHEN l.linked AND 'email' = ANY (s.public) THEN c.email END AS email,
        CASE WHEN l.linked AND 'notify_email' = ANY (s.public) THEN c.notify_email END AS notify_email,
        CASE WHEN l.linked AND 'vat' = ANY (s.public) THEN c.vat END AS vat,
        CASE WHEN l.linked AND 'ident' = ANY (s.public) AND c.ident IS NOT NULL
             THEN json_build_object('ident_type', c.ident_type, 'ident', c.ident) END AS ident,
        CASE WHEN l.linked THEN o.locks ELSE '{}' END AS locks,
        CASE WHEN l.linked THEN o.transferred_at END AS transferred_at,
        CASE WHEN l.linked THEN (SELECT handle FROM registry.registrar WHERE id = o.registrar_id) END AS registrar,
        CASE WHEN l.linked THEN o.created_at END AS created_at,
        CASE WHEN l.linked THEN o.updated_at END AS updated_at
    FROM registry.object o
    JOIN registry.contact c USING (id)
    JOIN registry.contact_standing s USING (id),
    -- OFFSET 0 makes the planner look for a link once, not once for each column.
    LATERAL (SELECT EXISTS (SELECT FROM registry.link WHERE target_id = c.id) AS linked OFFSET 0) l
    WHERE o.kind = 'contact';

CREATE VIEW published.object_contact AS
    SELECT l.object_id, l.contact_id, c.handle
    FROM registry.object_contact l JOIN registry.object c ON c.id = l.contact_id;

CREATE VIEW published.nameserver AS
    SELECT nsset_id, name, glue FROM registry.nameserver;

CREATE VIEW published.object AS
    SELECT o.id, o.kind, o.key, o.handle, o.locks, o.created_at, o.updated_at, o.transferred_at,
        (SELECT handle FROM registry.registrar WHERE id = o.registrar_id) AS registrar,
        ARRAY(SELECT handle FROM published.object_contact WHERE object_id = o.id ORDER BY handle) AS contacts
    FROM registry.object o
    WHERE o.kind <> 'contact';

CREATE VIEW published.domain AS
    SELECT o.*, d.expires_on, d.registrant_id, d.nsset_id, d.keyset_id,
        (SELECT handle FROM registry.object WHERE id = d.registrant_id) AS registrant,
        (SELECT handle FROM registry.object WHERE id = d.nsset_id) AS nsset,
        (SELECT handle FROM registry.object WHERE id = d.keyset_id) AS keyset
    FROM published.object o JOIN registry.domain d USING (id);

CREATE VIEW published.nsset AS
    SELECT o.*, ARRAY(SELECT json_build_object('name', name, 'glue', glue)
                      FROM registry.nameserver WHERE nsset_id = o.id ORDER BY name) AS nameservers
    FROM published.object o WHERE o.kind = 'nsset';

CREATE VIEW published.keyset AS
    SELECT o.*, k.dnskeys FROM published.object o JOIN registry.keyset k USING (id);

-- Every name that can be looked up, and every reference that an inverse search can follow.
CREATE VIEW published.name AS
    SELECT id, kind, key FROM registry.object;

CREATE VIEW published.domain_reference AS
    SELECT id, registrant_id, nsset_id, keyset_id FROM registry.domain;

-- Answers one whois query in one call: at most `most` matches, each perhaps with its linked objects.
-- `handle_key` and `domain_key` are the same query, normalised as a handle and as a domain name.
CREATE FUNCTION published.search(
    handle_key text, domain_key text, kinds text[], inverse text, with_linked boolean, most integer
) RETURNS TABLE (kind text, matched boolean, object json)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET jit = off
AS $$
DECLARE
    hits bigint[];
    sets bigint[];
    contacts bigint[];
    target bigint;
BEGIN
    IF inverse IS NULL THEN
        hits := ARRAY(SELECT n.id FROM published.name n
                      WHERE n.key IN (handle_key, domain_key) AND n.kind = ANY (kinds)
                        AND n.key = CASE n.kind WHEN 'domain' THEN domain_key ELSE handle_key END);
        IF 'registrar' = ANY (kinds) THEN
            RETURN QUERY SELECT 'registrar', true, to_json(r) FROM published.registrar r WHERE r.key = handle_key;
        END IF;
    ELSIF inverse = 'nserver' THEN
        hits := ARRAY(SELECT nsset_id FROM published.nameserver WHERE name = domain_key LIMIT most);
    ELSE
        SELECT n.id INTO target FROM published.name n
        WHERE n.key = handle_key AND n.kind = CASE WHEN inverse IN ('nsset', 'keyset') THEN inverse ELSE 'contact' END;
        IF inverse = 'registrant' THEN
            hits := ARRAY(SELECT id FROM published.domain_reference WHERE registrant_id = target ORDER BY id LIMIT most);
        ELSIF inverse = 'nsset' THEN
            hits := ARRAY(SELECT id FROM published.domain_reference WHERE nsset_id = target ORDER BY id LIMIT most);
        ELSIF inverse = 'keyset' THEN
            hits := ARRAY(SELECT id FROM published.domain_reference WHERE keyset_id = target ORDER BY id LIMIT most);
        ELSIF inverse IN ('admin-c', 'tech-c') THEN
            hits := ARRAY(SELECT l.object_id FROM published.object_contact l
                          WHERE l.contact_id = target
                            AND (SELECT n.kind FROM published.name n WHERE n.id = l.object_id) = ANY (kinds)
                          ORDER BY l.object_id LIMIT most);
        END IF;
    END IF;
    IF coalesce(cardinality(hits), 0) = 0 THEN
        RETURN;
    END IF;

    sets := hits;
    contacts := hits;
    IF with_linked THEN
        SELECT hits || array_agg(nsset_id) || array_agg(keyset_id), hits || array_agg(registrant_id)
        INTO sets, contacts FROM published.domain_reference WHERE id = ANY (hits);
        contacts := contacts || ARRAY(SELECT contact_id FROM published.object_contact WHERE object_id = ANY (sets));
    END IF;
    RETURN QUERY
        SELECT 'domain', true, to_json(d) FROM published.domain d WHERE d.id = ANY (hits)
        UNION ALL SELECT 'nsset', n.id = ANY (hits), to_json(n) FROM published.nsset n WHERE n.id = ANY (sets)
        UNION ALL SELECT 'keyset', k.id = ANY (hits), to_json(k) FROM published.keyset k WHERE k.id = ANY (sets)
        UNION ALL SELECT 'contact', c.id = ANY (hits), to_json(c) FROM published.contact c WHERE c.id = ANY (contacts);
END $$;

-- For the statistics.
CREATE VIEW registry.head_count AS
    SELECT (SELECT count(*) FROM registry.domain) AS domains, (SELECT count(*) FROM registry.contact) AS contacts,
        (SELECT count(*) FROM identity.account) AS identified, (SELECT count(*) FROM identity.validation) AS validated,
        (SELECT count(*) FROM identity.contract) AS providers;

-- The last count of each day.
CREATE TABLE registry.daily_count (
    day        date PRIMARY KEY,
    domains    bigint NOT NULL,
    contacts   bigint NOT NULL,
    identified bigint NOT NULL,
    validated  bigint NOT NULL,
    providers  bigint NOT NULL
);
