-- Reads the addresses of name servers. Any registrar can put any host in an nsset, so only the
-- nsset of the host's own domain counts.
--
-- $1  the hosts' names

SELECT host AS "host!", to_json(server.glue) AS "addresses!: Json<Vec<IpAddr>>"
FROM
    unnest($1::text[]) host,
    string_to_array(host, '.') labels,
    -- The host's own domain is the longest registered name that it has or lies under.
    LATERAL (
        SELECT domain.nsset_id
        FROM generate_subscripts(labels, 1) first_label
        JOIN published.name ON key = array_to_string(labels[first_label:], '.') AND kind = 'domain'
        JOIN published.domain_reference domain USING (id)
        ORDER BY first_label
        LIMIT 1
    ) own,
    published.nameserver server
WHERE server.nsset_id = own.nsset_id AND server.name = host
