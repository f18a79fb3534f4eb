-- The statement of published::Search, for a domain.
\set n random(0, :domains - 1)
SELECT kind, matched, object::text
FROM published.search('d' || :n || '.cz', 'd' || :n || '.cz', '{domain,nsset,keyset,contact,registrar}', NULL, true, 101);
