-- whoisd reads what is published.

GRANT USAGE ON SCHEMA published TO :"role";
GRANT SELECT ON ALL TABLES IN SCHEMA published TO :"role";
